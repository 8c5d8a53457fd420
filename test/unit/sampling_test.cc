// The analytical model, TaskPoint and auto, against an engine whose answers the test chooses.
#include "test/unit/sampler_rig.h"

#include <cmath>

extern "C" {
#include "base/random.h"
}

namespace {

constexpr uop add{UOP_INT_ALU, UOP_FIRST, {2}, 1, 0, 0};
constexpr uop chained_multiply{UOP_INT_MUL, UOP_FIRST, {1}, 1, 0, 0};
constexpr uop load{UOP_LOAD, UOP_FIRST, {3}, 2, 8, 0};
constexpr uop chase{UOP_LOAD, UOP_FIRST, {2}, 2, 8, 0};

// A line that no earlier access has touched.
uint64_t fresh_line(size_t) {
    static uint64_t address = 1 << 20;
    return address += 64;
}

// high-perf: 4 wide, 3 integer ports, 10 MSHRs, and DRAM at 28 + 65 ns x 2.6 GHz = 197 cycles.
using Model = sampler_rig;

TEST_F(Model, FollowsTheTightestOfPortsAndDependences) {
    add_unit(add_block({add}), 30000);
    add_unit(add_block({chained_multiply}), 10000);
    run("model", 1);
    EXPECT_NEAR(cycles[0], 30000 / 3.0, 100);
    EXPECT_NEAR(cycles[1], 10000 * 3, 300);
    arch.core.width = 1;
    arch.core.operations[UOP_INT_MUL].latency_cycles = 6;
    run("model", 1);
    EXPECT_NEAR(cycles[0], 30000, 300);
    EXPECT_NEAR(cycles[1], 10000 * 6, 600);
}

TEST_F(Model, OverlapsIndependentMissesButNotAChase) {
    add_unit(add_block({chase}), 4096, fresh_line);
    add_unit(add_block({load}), 4096, fresh_line);
    run("model", 1);
    EXPECT_NEAR(cycles[0], 4096 * 197, 0.02 * 4096 * 197);
    EXPECT_NEAR(cycles[1], 4096 * 197 / 10.0, 0.02 * 4096 * 197 / 10);
}

TEST_F(Model, FindsInTheL2WhatAnEarlierUnitLeftThere) {
    uint32_t block = add_block({chase});
    for (int unit = 0; unit < 2; unit++)
        add_unit(block, 4096, [](size_t i) { return 4096 + 64 * i; });
    run("model", 1);
    EXPECT_NEAR(cycles[1], 4096 * 11, 0.02 * 4096 * 11);
}

TEST_F(Model, LetsAPrefetcherRunAheadOfAChase) {
    add_unit(add_block({chase}), 4096, fresh_line);
    arch.caches[CACHE_L1D].prefetcher = {PREFETCHER_STRIDE, 1, 4};
    run("model", 1);
    const double in_flight = 1 + 4;
    EXPECT_NEAR(cycles[0], 4096 * 197 / in_flight, 0.05 * 4096 * 197 / in_flight);
}

TEST_F(Model, OverlapsAChaseThatTheProgramPrefetches) {
    add_unit(add_block({{UOP_PREFETCH, UOP_FIRST, {3}, 0, PREFETCH_L1, 0}, chase}), 4096,
             fresh_line);
    run("model", 1);
    EXPECT_NEAR(cycles[0], 4096 * 197, 0.02 * 4096 * 197);
    arch.core.software_prefetches = true;
    run("model", 1);
    EXPECT_NEAR(cycles[0], 4096 * 197 / 10.0, 0.05 * 4096 * 197 / 10);
}

// A core has the line for two thirds of a transfer, and then waits for one and for the other core.
TEST_F(Model, MakesCoresTakeTurnsAtAContendedLine) {
    uint32_t block = add_block({chase, {UOP_STORE, UOP_FIRST, {3, 2}, 0, 8, 0}});
    for (int unit = 0; unit < 4; unit++)
        add_unit(block, 10000, [](size_t) { return 4096; });
    run("model", 2);
    const double hidden = cycles[1];
    arch.interconnect.contention = true;
    run("model", 2);
    EXPECT_NEAR(cycles[1] / hidden, (2 + 3 + 2) / 2.0, 0.01);
}

TEST_F(Model, IsBoundByDramBandwidth) {
    uint32_t block = add_block({load});
    for (int unit = 0; unit < 400; unit++)
        add_unit(block, 256, fresh_line);
    arch.dram.bandwidth_gb_per_s = 2.6 * 64 / 10; // a line every 10 cycles
    run("model", 8);
    EXPECT_NEAR(elapsed, 400 * 256 * 10, 0.02 * 400 * 256 * 10);
}

TEST_F(Model, BlamesNoL3ThatIsNotThere) {
    uint32_t block = add_block({load});
    for (int unit = 0; unit < 400; unit++)
        add_unit(block, 256, fresh_line);
    arch.caches[CACHE_L3].size_bytes = 0;
    arch.interconnect.bytes_per_cycle = 64 / 40.0; // a line every 40 cycles
    counters total{};
    on_plan = [&](uint32_t, const unit_plan &plan) { counters_add(&total, &plan.estimate, 1); };
    run("model", 8);
    // Every line comes from DRAM, and all 8 cores wait for them all the time.
    const double waiting = 8 * 400 * 256 * 40.0;
    EXPECT_EQ(total.values[COUNTER_CPI_L3], 0);
    EXPECT_NEAR(total.values[COUNTER_CPI_DRAM], waiting, 0.03 * waiting);
}

TEST_F(Model, OneIpcCountsInstructionsAndWaitsOutEveryMiss) {
    uop second = add;
    second.flags = 0;
    add_unit(add_block({add, second, second}), 10000);
    add_unit(add_block({load}), 4096, fresh_line);
    arch.core.model = CORE_ONE_IPC;
    run("model", 1);
    EXPECT_EQ(cycles[0], 10000);
    EXPECT_EQ(cycles[1], 4096 * (1 + 197 - 4));
}

struct TaskPoint : sampler_rig {
    void SetUp() override {
        sampler_rig::SetUp();
        options.use_model = false;
        true_cycles = [](uint32_t) { return 500; };
    }
    void add_units(uint32_t block, int count) {
        for (int unit = 0; unit < count; unit++)
            add_unit(block, 1000);
    }
};

TEST_F(TaskPoint, WarmsWithWUnitsThenTakesHSamples) {
    add_units(add_block({add}), 40);
    run("taskpoint", 1);
    EXPECT_EQ(letters(0, 9), "wwDDDD...");
    EXPECT_EQ(count(UNIT_FAST), 34);
    EXPECT_EQ(elapsed, 40 * 500);
    options.warmup = 0;
    options.history = 2;
    run("taskpoint", 1);
    EXPECT_EQ(letters(0, 4), "DD..");
}

TEST_F(TaskPoint, WarmsEveryCoreBeforeAnySamples) {
    add_units(add_block({add}), 40);
    run("taskpoint", 2);
    EXPECT_EQ(letters(0, 12), "wwwwwDDDDD..");
}

TEST_F(TaskPoint, FastForwardsAtTheMeanIpcOfTheValidSamples) {
    add_units(add_block({add}), 10);
    true_cycles = [](uint32_t unit) { return unit < 2 ? 9000 : unit < 4 ? 1000 : 250; };
    run("taskpoint", 1);
    EXPECT_EQ(cycles[9], 1000 / ((1 + 1 + 4 + 4) / 4.0));
}

TEST_F(TaskPoint, ResamplesAfterPUnits) {
    add_units(add_block({add}), 40);
    options.period = 3;
    true_cycles = [](uint32_t unit) { return unit < 9 ? 500 : 800; };
    run("taskpoint", 1);
    EXPECT_EQ(letters(0, 18), "wwDDDD...wDDDD...w");
    EXPECT_EQ(cycles[14], 800);
}

TEST_F(TaskPoint, ResamplesAtANewCluster) {
    add_units(add_block({add}), 10);
    add_units(add_block({chained_multiply}), 10);
    for (cluster_method method : {CLUSTER_DBSCAN, CLUSTER_KMEANS}) {
        options.clustering = method;
        run("taskpoint", 1);
        EXPECT_EQ(clusters, 2);
        EXPECT_EQ(letters(0, 20), "wwDDDD....wDDDD.....");
    }
    options.clustering = CLUSTER_TYPE;
    run("taskpoint", 1);
    EXPECT_EQ(letters(0, 20), "wwDDDD..............");
}

TEST_F(TaskPoint, ResamplesWhenMoreCoresAreBusy) {
    add_units(add_block({add}), 40);
    usable_cores = [](uint32_t unit) { return unit < 10 ? 1 : 2; };
    run("taskpoint", 2);
    EXPECT_EQ(letters(0, 12), "wwDDDD....ww");
    EXPECT_EQ(letters(30, 10), "..........");
}

TEST_F(TaskPoint, GivesUpOnARareClusterAndFallsBackOnItsWarmUp) {
    uint32_t common = add_block({add});
    uint32_t rare = add_block({chained_multiply});
    uint32_t rarer = add_block({add, chained_multiply});
    add_unit(rarer, 500);
    add_units(common, 5);
    add_units(rare, 1);
    add_units(common, 8);
    add_units(rare, 3);
    for (int unit = 0; unit < 3; unit++)
        add_unit(rarer, 500);
    options.history = 5;
    true_cycles = [](uint32_t unit) { return unit == 0 ? 700 : unit == 6 ? 3000 : 500; };
    run("taskpoint", 1);
    // Unit 7 is the last of a cluster that lacks samples. Five more follow it.
    EXPECT_EQ(letters(0, 21), "wwDDDDDDDDDDD........");
    EXPECT_EQ(cycles[15], 3000);
    EXPECT_EQ(cycles[20], 700);
}

TEST_F(TaskPoint, ScalesBySampleOverModelAsEquationOneSays) {
    // One cluster, as the code is the same. The later units miss to DRAM: the model says 197 cycles
    // for each load against the samples' 4, and the samples take twice what it says.
    uint32_t block = add_block({chase});
    for (int unit = 0; unit < 7; unit++)
        add_unit(block, 4096, [](size_t) { return 4096; });
    add_unit(block, 4096, fresh_line);
    options.use_model = true;
    true_cycles = [](uint32_t) { return 2 * 4 * 4096; };
    run("taskpoint", 1);
    EXPECT_EQ(letters(0, 8), "wwDDDD..");
    EXPECT_NEAR(cycles[7], 2 * 197 * 4096, 0.03 * 2 * 197 * 4096);
}

// 1,200 units of 20,000 instructions, of two kinds that the model gets wrong in opposite ways.
struct Auto : sampler_rig {
    static constexpr uint32_t units = 1200;
    double noise = 0;

    void SetUp() override {
        sampler_rig::SetUp();
        const uint32_t blocks[] = {add_block(std::vector(100, add)),
                                   add_block(std::vector(100, chained_multiply))};
        for (uint32_t unit = 0; unit < units; unit++)
            add_unit(blocks[unit % 3 == 0], 200);
        true_cycles = [this](uint32_t unit) {
            random_source random{unit};
            return (unit % 3 == 0 ? 50000 : 9000) *
                   (1 + noise * (2 * random_fraction(&random) - 1));
        };
    }
    double truth() const {
        double sum = 0;
        for (uint32_t unit = 0; unit < units; unit++)
            sum += std::floor(true_cycles(unit));
        return sum;
    }
};

TEST_F(Auto, CorrectsEachKindFromAFewSamples) {
    run("auto", 1);
    EXPECT_EQ(clusters, 2);
    EXPECT_NEAR(elapsed, truth(), 0.001 * truth());
    EXPECT_LT(count(UNIT_DETAILED), units / 50);
    EXPECT_LT(high - low, 0.02 * truth());
    EXPECT_TRUE(warnings.empty());
}

using Migration = sampler_rig;

TEST_F(Migration, LeavesNoCoreLateWhereTheEngineAgreesWithTheModel) {
    uint32_t block = add_block(std::vector(100, add));
    for (int unit = 0; unit < 1200; unit++)
        add_unit(block, 200);
    arch.core.model = CORE_ONE_IPC;
    true_cycles = [](uint32_t) { return 100 * 200; };
    migrates = true;
    uint64_t shortest = UINT64_MAX, longest = 0;
    on_plan = [&](uint32_t, const unit_plan &plan) {
        if (plan.mode == UNIT_FAST) {
            shortest = std::min(shortest, plan.cycles);
            longest = std::max(longest, plan.cycles);
        }
    };
    run("auto", 2);
    EXPECT_GT(count(UNIT_DETAILED), 0);
    EXPECT_NEAR(shortest, 100 * 200, 200);
    EXPECT_NEAR(longest, 100 * 200, 200);
}

TEST_F(Auto, ItsIntervalHoldsTheTruthAboutNineteenTimesInTwenty) {
    noise = 0.1;
    int held = 0;
    for (options.seed = 1; options.seed <= 20; options.seed++) {
        run("auto", 1);
        held += low <= truth() && truth() <= high;
        EXPECT_LT(high - low, 0.2 * truth());
    }
    EXPECT_GE(held, 16); // fewer has a chance of 0.3%
}

TEST_F(Auto, SamplesMoreForATighterTarget) {
    noise = 0.05;
    options.target_error = 0.04;
    run("auto", 1);
    long loose = count(UNIT_DETAILED);
    options.target_error = 0.015;
    run("auto", 1);
    EXPECT_GT(count(UNIT_DETAILED), loose);
    EXPECT_GT(count(UNIT_FAST), units / 2);
    EXPECT_LE(high - low, 2 * 0.015 * elapsed + 2);
}

TEST_F(Auto, TimesEverythingForATargetOutOfReach) {
    noise = 0.1;
    options.target_error = 0.0001;
    run("auto", 1);
    EXPECT_EQ(elapsed, truth());
    EXPECT_EQ(low, high);
    ASSERT_EQ(warnings.size(), 1);
    EXPECT_TRUE(contains(warnings[0], "the whole program was timed"));
}

TEST_F(Auto, WarnsOfAProgramThatSamplesBadly) {
    noise = 0.6;
    run("auto", 1);
    ASSERT_EQ(warnings.size(), 1);
    EXPECT_TRUE(contains(warnings[0], "does not sample well"));
}

} // namespace
