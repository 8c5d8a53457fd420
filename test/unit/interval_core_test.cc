// The interval core, against Carlson's thesis and by arithmetic.
#include "test/unit/engine_rig.h"

extern "C" {
#include "host/backend/native/lookback.h"
}

namespace {

// Figure 3.5: a lookback of 20 holds 15 micro-ops with a critical path of 4. Nine may use ports 0,
// 1 and 5, five need port 2, and one port 3.
double rate_of_the_thesis_example(bool contention) {
    constexpr unsigned generic = 1, port_2 = 2, port_3 = 3;
    uint32_t operations[OPERATION_COUNT] = {};
    if (contention) {
        operations[generic] = 1 << 0 | 1 << 1 | 1 << 5;
        operations[port_2] = 1 << 2;
        operations[port_3] = 1 << 3;
    }
    auto lookback = std::make_unique<::lookback>();
    lookback_init(lookback.get(), 20, operations);
    uint64_t chain = 0;
    for (int i = 0; i < 4; i++)
        chain = lookback_push(lookback.get(), generic, chain, 1);
    for (int i = 0; i < 5; i++) {
        lookback_push(lookback.get(), generic, 0, 1);
        lookback_push(lookback.get(), port_2, 0, 1);
    }
    lookback_push(lookback.get(), port_3, 0, 1);
    return static_cast<double>(lookback_rate(lookback.get(), 4)) / INTERVAL_RATE_ONE;
}

TEST(Lookback, GivesTheRatesOfTheThesisExample) {
    EXPECT_EQ(rate_of_the_thesis_example(false), 3.75);
    EXPECT_EQ(rate_of_the_thesis_example(true), 3);
}

class IntervalCore : public engine_rig {
  protected:
    IntervalCore() {
        use_backend("native");
        arch.core.model = CORE_INTERVAL;
    }

    // What 600 more repetitions cost, once the lookback is full.
    uint64_t steady_cycles(std::initializer_list<uint64_t> words) {
        uint64_t shorter = cycles_of(repeat(600, words));
        return cycles_of(repeat(1200, words)) - shorter;
    }
};

const uint64_t add = operation(UOP_INT_ALU);

TEST_F(IntervalCore, DispatchFollowsWidthCriticalPathAndPorts) {
    EXPECT_EQ(steady_cycles({add}), 600 / 4);
    EXPECT_EQ(steady_cycles({operation(UOP_INT_ALU, 1, 1), add}), 600);
    EXPECT_EQ(steady_cycles({operation(UOP_INT_MUL)}), 600);
}

TEST_F(IntervalCore, LookbackRefillsAtFullWidth) {
    EXPECT_EQ(cycles_of(repeat(64, {operation(UOP_INT_MUL, 1, 1)})), 64 / 4);
}

TEST_F(IntervalCore, MispredictionCostsItsChainAndTheRefill) {
    EXPECT_EQ(cycles_of({operation(UOP_INT_DIV, 1), branch(true, 1)}),
              1 + div_cycles + 1 + penalty_cycles);
    EXPECT_EQ(counted(COUNTER_MISPREDICTED), 1);
}

TEST_F(IntervalCore, IndependentMissesWithinARobOverlap) {
    auto two_misses = [&](uint64_t first, size_t between) {
        cycles_of(stream{load(line(first))} + repeat(between, {add}) +
                  stream{load(line(first + 1))});
        return counted(COUNTER_CPI_DRAM);
    };
    EXPECT_EQ(two_misses(0, 62), dram_cycles);
    EXPECT_EQ(two_misses(10, 63), 2 * dram_cycles);
}

// The three cases of section 3.3.3.
TEST_F(IntervalCore, DependentMissesDoNotOverlap) {
    cycles_of({load(line(0), 1), load(line(1), 2, 1)});
    EXPECT_EQ(counted(COUNTER_CPI_DRAM), 2 * dram_cycles);
    // Through a pending hit.
    cycles_of({load(line(10)), load(line(10) + 8, 1), load(line(11), 2, 1)});
    EXPECT_EQ(counted(COUNTER_CPI_DRAM), 2 * dram_cycles);
    // Through a second miss that the first hides.
    cycles_of({load(line(20)), load(line(21), 1), load(line(22), 2, 1)});
    EXPECT_EQ(counted(COUNTER_CPI_DRAM), 2 * dram_cycles);
}

TEST_F(IntervalCore, MissHidesOnlyAnIndependentMisprediction) {
    cycles_of({load(line(0), 1), branch(true)});
    EXPECT_EQ(counted(COUNTER_CPI_BRANCH), 0);
    cycles_of({load(line(1), 1), branch(true, 1)});
    EXPECT_EQ(counted(COUNTER_CPI_BRANCH), 1 + penalty_cycles);
}

} // namespace
