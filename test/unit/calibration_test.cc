// From made-up measurements to settings. Nothing here is timed.
#include "test/unit/shim.h"

#include <algorithm>
#include <cmath>
#include <cstring>

extern "C" {
#include "host/calibrate/calibration.h"
#include "host/calibrate/samples.h"
#include "host/calibrate/settings/core.h"
#include "host/calibrate/settings/load_fit.h"
#include "models/machine/machine_file.h"
}

namespace {

// Both loads take 400 cycles while `fit` fillers lie between them, and 800 with more.
window_curve window_of(uint32_t fit, uint32_t spacing) {
    window_curve curve;
    for (uint32_t i = 0; i < WINDOW_POINTS; i++) {
        curve.fillers[i] = (i + 1) * spacing;
        curve.cycles[i] = (curve.fillers[i] <= fit ? 400 : 800) + curve.fillers[i] / 4.0;
    }
    return curve;
}

double share_beyond(double capacity, double used) {
    return std::max(0.0, 1 - capacity / used);
}

// A host at 2 GHz with huge pages, which all fit in its TLB. It has 32 KiB at 4 cycles, 512 KiB at
// 12, a share of 8 MiB of a 32 MiB victim cache at 40, and memory at 300.
class Calibration : public testing::Test {
  protected:
    void SetUp() override {
        found.processor = {"AuthenticAMD", 0x19, 1, false, "a made-up processor"};
        found.cores = 4;
        found.reported[CACHE_L1D] = {32 << 10, 8};
        found.reported[CACHE_L2] = {512 << 10, 8};
        found.reported[CACHE_L3] = {32 << 20, 16};
        found.has_huge_pages = true;
        found.frequency_ghz = 2;
        found.swing = 1;
        core_times &core = found.core;
        core.mixed = core.best_mixed = 1 / 5.9;
        core.taken_branch = core.steady_branch = 1;
        core.random_branch = 10;
        core.integer_copy = 0.2;
        core.vector_copy = 1;
        core.load_and_add = 5;
        core.store_load_and_add = 6;
        core.vector_store_and_load = 9;
        core.to_vector_and_back = 6;
        core.vector_load_and_back = 10;
        core.locked_add = 20;
        core.locked_adds = 8;
        core.call_and_return = 4;
        core.vector_load = 0.51;
        core.indexed_load_and_add = 6;
        core.compare_and_cmov = 3;
        core.fp_add_and_multiply = 7;
        for (size_t i = 0; i < LOOP_COUNT; i++)
            core.loops[i] = (LOOP_INSTRUCTIONS[i] - 1) / 6;
        found.loads.flushed_atomic = 290;
        core.fence = 40;
        for (window_curve &curve : found.windows)
            curve = window_of(192, 8);
        for (uint64_t pages = 4; pages <= 32768; pages *= 2) {
            const double kib = 4.0 * pages;
            const double cycles = 4 + 8 * share_beyond(32, kib) + 28 * share_beyond(512, kib) +
                                  260 * share_beyond(8192 + 512, kib);
            found.loads.points[found.loads.count++] = {pages * 64, pages, false, {cycles + 1, 0}};
        }
        found.loads.points[found.loads.count++] = {512, 512, true, {301, 15}};
        found.one_core = {2, 4, 9, 15, 9};
        found.all_cores = {0, 1, 4, 12, 2.25};
        found.transfer = 100;
        found.alone = {1000, 300, 25, 45, 200, 320, 10, 30};
        found.team = {2500, 900, 90, 200, 500, 1000, 10};
    }

    void TearDown() override {
        VECTOR_FREE(warnings);
    }

    // Reads the machine from its file, as a user's run would.
    void derive() {
        warnings.count = 0;
        const calibration result = calibration_derive(&found, &warnings);
        text = result.text;
        free(result.text);
        failure why;
        ASSERT_TRUE(machine_parse(text.c_str(), "host.ini", &arch, &why) &&
                    machine_check(&arch, &why))
            << why.message;
        EXPECT_EQ(memcmp(&arch, &result.arch, sizeof arch), 0);
    }

    std::string line(const std::string &key) const {
        const size_t start = text.find("\n" + key + " = ") + 1;
        return text.substr(start, text.find('\n', start) - start);
    }

    measurements found = {};
    machine_findings warnings = {};
    machine arch;
    std::string text;
};

TEST_F(Calibration, EverySettingSaysWhereItComesFrom) {
    derive();
    EXPECT_EQ(warnings.count, 0U) << text;
    std::istringstream lines(text.substr(text.find("[core]")));
    for (std::string each; std::getline(lines, each);)
        EXPECT_TRUE(each.empty() || each[0] == '[' || contains(each, "; measured") ||
                    contains(each, "; assumed"))
            << each;
    EXPECT_TRUE(contains(line("btb_entries"), "assumed, from zen3"));
    EXPECT_TRUE(contains(line("rob_size"), "measured"));
}

TEST_F(Calibration, TheCoreHasWhatTheEngineDoesNotAddItself) {
    derive();
    EXPECT_EQ(arch.core.width, 6U);
    EXPECT_NEAR(arch.core.rob_size, 196 + 5, 1); // half-way from 192 to 200, and the loads' own
    EXPECT_EQ(arch.core.mispredict_penalty_cycles, 2U * (10 - 1) - 1);
    EXPECT_TRUE(arch.core.front.eliminates_integer_moves);
    EXPECT_FALSE(arch.core.front.eliminates_vector_moves);
    EXPECT_EQ(arch.core.store_forward_cycles, 6U - 1);
    EXPECT_EQ(arch.core.vector_forward_cycles, 9U - 5);
    EXPECT_EQ(arch.core.vector_load_cycles, 10U - 3 - 4);
}

TEST_F(Calibration, WhatCrossesBetweenUnitsTakesLonger) {
    derive();
    EXPECT_EQ(arch.core.operations[UOP_CMOV].latency_cycles, 3U - 1);
    EXPECT_EQ(arch.core.fp_add_exit_cycles, 7U - 3 - 3);
    EXPECT_EQ(arch.core.indexed_load_cycles, 6U - 5);
    EXPECT_EQ(arch.core.vector_loads, 2U);
    EXPECT_EQ(arch.core.front.call_cycles, 2);
}

TEST_F(Calibration, FetchIsOnlyAsNarrowAsLoopsShow) {
    derive();
    EXPECT_TRUE(contains(line("fetch_width"), "assumed"));
    EXPECT_GT(arch.core.front.fetch_width, arch.core.width);
    for (size_t i = 0; i < LOOP_COUNT; i++)
        found.core.loops[i] = ceil(LOOP_INSTRUCTIONS[i] / 4);
    derive();
    EXPECT_EQ(arch.core.front.fetch_width, 4U);
}

TEST_F(Calibration, AtomicsOverlapIfTheirMissesDo) {
    derive();
    EXPECT_FALSE(arch.core.overlapping_atomics);
    EXPECT_EQ(arch.core.operations[UOP_ATOMIC].latency_cycles, 20U - 4 - 1 - 1);
    found.loads.flushed_atomic = 30;
    derive();
    EXPECT_TRUE(arch.core.overlapping_atomics);
    EXPECT_EQ(arch.core.operations[UOP_ATOMIC].latency_cycles, 20U);
    EXPECT_EQ(arch.core.operations[UOP_ATOMIC].occupancy_cycles, 8U);
}

TEST_F(Calibration, ThroughputsBecomePortsAndIntervals) {
    operation_times *times = found.core.operations;
    times[UOP_INT_ALU] = {1.01, 0.34};  // three ports, of zen3's four
    times[UOP_INT_MUL] = {3.02, 0.51};  // two, where it has one
    times[UOP_INT_DIV_64] = {31, 19.8}; // the chain has an `or` too
    times[UOP_FP_ADD] = {4.97, 1};
    derive();
    const machine_operation *operations = arch.core.operations;
    EXPECT_EQ(operations[UOP_INT_ALU].ports, 0b0111U);
    EXPECT_EQ(operations[UOP_INT_MUL].ports, 0b0011U);
    EXPECT_EQ(operations[UOP_INT_DIV_64].latency_cycles, 30U);
    EXPECT_EQ(operations[UOP_INT_DIV_64].occupancy_cycles, 20U);
    EXPECT_EQ(operations[UOP_FP_ADD].latency_cycles, 5U);
    EXPECT_EQ(operations[UOP_FP_ADD].ports, 1U << 10);
    // Classes that were not measured, as without AVX, stay the base's.
    EXPECT_EQ(operations[UOP_FP_CONVERT].latency_cycles, 3U);
    EXPECT_TRUE(contains(line("fma_latency"), "assumed"));
}

TEST_F(Calibration, CachesAreAsLargeAsTheGuestGetsThem) {
    derive();
    EXPECT_EQ(arch.paging.page_bytes, 2U << 20);
    EXPECT_EQ(arch.caches[CACHE_L1D].size_bytes, 32U << 10);
    EXPECT_EQ(arch.caches[CACHE_L2].size_bytes, 512U << 10);
    EXPECT_EQ(arch.caches[CACHE_L3].size_bytes, 8U << 20);
    EXPECT_EQ(arch.caches[CACHE_L2].latency_cycles, 12U);
    EXPECT_NEAR(arch.caches[CACHE_L3].latency_cycles, 40, 1);
    EXPECT_NEAR(arch.dram.latency_ns + arch.dram.row_miss_ns, (300 - 40) / 2.0, 2);
    EXPECT_NEAR(arch.interconnect.latency_cycles, 100 - 40, 1);
}

TEST_F(Calibration, LinesInFlightFollowLittlesLaw) {
    derive();
    const double open_row = 300 - 2 * arch.dram.row_miss_ns;
    EXPECT_EQ(arch.mshrs, 300U / 15);
    EXPECT_NEAR(arch.caches[CACHE_L2].prefetcher.distance, open_row / 9 / 2, 1);
    EXPECT_NEAR(arch.l2_mshrs, 2 * open_row / 15, 1);
    EXPECT_EQ(arch.dram.bandwidth_gb_per_s, 64 * 2 / 4.0); // a line in 4 cycles, read or copied
    EXPECT_EQ(arch.dram.write_overlap, 0);
    EXPECT_EQ(arch.interconnect.bytes_per_cycle, 64);
    EXPECT_EQ(arch.interconnect.write_overlap, 0.75);
    EXPECT_EQ(arch.dram.channels, 1U);
    EXPECT_EQ(arch.caches[CACHE_L1D].prefetcher.distance, 12U / 2);
}

TEST_F(Calibration, TheRuntimesCostsAddUpToWhatWasMeasured) {
    derive();
    const machine_runtime &costs = arch.runtime;
    const uint32_t barrier = costs.barrier_cycles + 3 * costs.barrier_thread_cycles;
    EXPECT_EQ(barrier, 900U);
    EXPECT_EQ(costs.fork_cycles + costs.barrier_cycles, 1000U);
    EXPECT_EQ(costs.fork_cycles + 3 * costs.fork_thread_cycles + barrier, 2500U);
    EXPECT_EQ(costs.task_create_cycles + costs.transfer_cycles, 500U);
}

TEST_F(Calibration, WhatWasNotMeasuredIsAssumed) {
    found.cores = 1;
    found.all_cores = {};
    found.transfer = 0;
    found.alone = found.team = {};
    found.core.fence = 999;
    found.windows[FILLER_STORES] = window_of(1000, 4);
    derive();
    for (const char *key :
         {"bandwidth_gb_per_s", "transfer_cycles", "fork_cycles", "fence_latency", "store_queue"})
        EXPECT_TRUE(contains(line(key), "assumed, from zen3"));
    EXPECT_TRUE(contains(line("fence_latency"), "999 is out of range"));
    EXPECT_TRUE(contains(text, "Warning: there is one processor"));
}

TEST_F(Calibration, AnUnknownProcessorStartsFromTheNearestMachine) {
    found.processor.family = 99;
    found.core.mixed = found.core.best_mixed = 0.25;
    derive();
    EXPECT_EQ(line("base"), "base = skylake");
    EXPECT_TRUE(contains(text, "Warning: this processor is unknown"));
    found.core.mixed = found.core.best_mixed = 1 / 6.0;
    found.windows[FILLER_MIXED] = window_of(480, 16);
    derive();
    EXPECT_EQ(line("base"), "base = golden-cove");
}

TEST_F(Calibration, NoiseGetsAWarning) {
    found.swing = 1.3;
    found.core.mixed = 2 * found.core.best_mixed;
    derive();
    EXPECT_TRUE(contains(text, "it took 30% longer"));
    EXPECT_TRUE(contains(text, "it sustains 50%"));
    EXPECT_EQ(arch.core.width, 3U);
}

// Every table and line fits in the L2 here, so the walk's loads are hits of 14 cycles.
TEST_F(Calibration, AWalksOwnLoadsAreNoPartOfItsLatency) {
    found.has_huge_pages = false;
    found.processor.is_virtual = true;
    found.reported[CACHE_L2] = {2 << 20, 16};
    found.loads.count = 0;
    for (uint64_t pages = 32; pages <= 16384; pages += pages / 2) {
        const double walk = share_beyond(1024, pages) * (50 + 2 * 14);
        const double cycles =
            4 + 10 * share_beyond(512, pages) + 8 * share_beyond(48, pages) + walk;
        found.loads.points[found.loads.count++] = {pages, pages, false, {cycles + 1, walk / 3}};
    }
    for (uint64_t pages : {16, 32}) // these tell the L2's latency from the TLB's
        found.loads.points[found.loads.count++] = {
            64 * pages, pages, false, {5 + 10 * share_beyond(8, pages), 0}};
    derive();
    EXPECT_TRUE(arch.paging.is_nested);
    EXPECT_NEAR(arch.paging.tlbs[TLB_DATA].entries, 48, 3);
    EXPECT_EQ(arch.paging.tlbs[TLB_SECOND].entries, 1024U);
    EXPECT_EQ(arch.paging.second_cycles, 8U);
    EXPECT_NEAR(arch.paging.walk_cycles, 50, 3);
    EXPECT_EQ(arch.paging.walkers, 3U);
}

TEST(Window, TheSteeperOfTwoStepsCounts) {
    window_curve curve = window_of(96, 8);
    const window_curve alone = window_of(200, 8);
    for (size_t i = 0; i < WINDOW_POINTS; i++)
        curve.cycles[i] = 0.7 * curve.cycles[i] + 0.3 * alone.cycles[i];
    EXPECT_NEAR(core_window(&curve), 100, 1);
}

// Stretches 2 and 4 are quiet, with trials of 1 and 2 in turn. The others' take 3. One trial in
// each was interrupted.
TEST(Samples, AQuietStretchCountsAsAWhole) {
    sample_list samples = {};
    for (unsigned stretch = 0; stretch < 6; stretch++) {
        const bool is_quiet = stretch == 2 || stretch == 4;
        for (int i = 0; i < 10; i++)
            VECTOR_PUSH(samples, (sample{stretch, is_quiet ? 1.0 + i % 2 : 3}));
        VECTOR_PUSH(samples, (sample{stretch, 100}));
    }
    const stretch_choice choice = samples_choose(&samples, 6);
    EXPECT_EQ(samples_best(&samples), 1);
    EXPECT_EQ(samples_sustained(&samples, choice.is_quiet), 1.5);
    EXPECT_EQ(choice.swing, 2);
    free(choice.is_quiet);
    VECTOR_FREE(samples);
}

} // namespace
