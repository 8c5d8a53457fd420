// What `interconnect.contention` makes of a line that several cores write.
#include "test/unit/engine_rig.h"

namespace {

constexpr uint64_t START = 1000000;

class ContendedLine : public engine_rig {
  protected:
    ContendedLine() {
        arch.interconnect.contention = true;
    }
    // The cycles of each core, in the order in which they end. Their counters lie `distance` apart.
    std::vector<uint64_t> update(unsigned cores, uint64_t distance, size_t rounds, uint64_t work) {
        reset(cores + 1);
        cycles_of(stores(0, cores), cores);
        for (unsigned core = 0; core < cores; core++) {
            const uint64_t counter = line(0) + core * distance;
            start(core, START,
                  repeat(rounds, {load(counter, 1), store(counter, 1), work, branch(false)}));
        }
        std::vector<uint64_t> cycles;
        for (unsigned core = 0; core < cores; core++)
            cycles.push_back(next_report().cycle - START);
        return cycles;
    }
};

TEST_F(ContendedLine, GoesToOneCoreAfterTheOther) {
    const std::vector<uint64_t> cycles = update(4, 8, 1, operation(UOP_INT_ALU));
    for (uint64_t core = 0; core < 4; core++)
        EXPECT_EQ(cycles[core], (core + 1) * transfer_cycles + 1);
}

TEST_F(ContendedLine, MigratesWithTheRightToWrite) {
    for (bool contention : {true, false}) {
        arch.interconnect.contention = contention;
        reset(2);
        cycles_of(stores(0, 1), 1);
        EXPECT_EQ(cycles_of({load(line(0), 1), store(line(0), 1), operation(UOP_FENCE)}),
                  transfer_cycles + (contention ? 1 : transfer_cycles) + fence_cycles);
    }
}

// A core holds the line for 47 cycles, and so ends its turn with the third division of 20.
TEST_F(ContendedLine, LetsEachCoreWorkOnlyWhileItHoldsIt) {
    const uint64_t divide = operation(UOP_INT_DIV, 2, 2);
    for (unsigned cores : {2, 4}) {
        EXPECT_NEAR(update(cores, line_bytes, 900, divide).back(), 900 * div_cycles, 100);
        const double expected = 900.0 / 3 * cores * transfer_cycles;
        EXPECT_NEAR(update(cores, 8, 900, divide).back(), expected, 0.05 * expected);
    }
}

TEST_F(ContendedLine, LinesThatPassOnceStillOverlap) {
    uint64_t cycles[2];
    for (bool contention : {false, true}) {
        arch.interconnect.contention = contention;
        reset(2);
        cycles_of(stores(0, 40), 1);
        cycles[contention] = cycles_of(loads(0, 40));
    }
    EXPECT_EQ(cycles[true], cycles[false]);
}

} // namespace
