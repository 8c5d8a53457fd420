// Loads that go out behind a mispredicted branch, in loops that miss every cache in each round.
#include "test/unit/simulate_rig.h"

#include <random>

namespace {

constexpr uint8_t first = UOP_FIRST, index_register = 1, value = 2, other = 3;
constexpr uint64_t rounds = 4000, dram = 1000, rob = 100, round_slots = 10;

struct WrongPath : simulate_rig {
    machine &arch = request.arch;

    void SetUp() override {
        simulate_rig::SetUp();
        ASSERT_TRUE(machine_load("high-perf", &arch, &why));
        request.cores = 1;
        arch.core.frequency_ghz = 1;
        arch.core.rob_size = rob;
        arch.core.mispredict_penalty_cycles = 1;
        arch.mshrs = 64;
        arch.dram.latency_ns = dram - arch.caches[CACHE_L3].latency_cycles;
        arch.dram.bandwidth_gb_per_s = arch.interconnect.bytes_per_cycle = 1e5;
    }

    // do { index += `step`; if (table[index]) `skipped`++; } with a branch on `tested` that goes
    // either way at random.
    void write(uint8_t step, uint8_t tested, uint8_t skipped) {
        const uop nop = {UOP_NOP, first, {}, 0, 0, 4};
        const std::vector<std::vector<uop>> blocks = {
            {{UOP_INT_ALU, first, {index_register, step}, index_register, 0, 4},
             {UOP_LOAD, first, {index_register}, value, 8, 4},
             {UOP_BRANCH, first, {tested}, 0, 0, 4}},
            {{UOP_INT_ALU, first, {skipped}, skipped, 0, 4}},
            {nop, nop, nop, nop, nop, nop, {UOP_JUMP, first, {}, 0, 0, 4}},
        };
        uint64_t address = 0x10000, instructions = 0;
        for (const std::vector<uop> &code : blocks) {
            trace_writer_add_block(writer, address, code.data(), code.size());
            address += 4 * code.size();
        }
        std::mt19937 random;
        std::vector<uint32_t> steps;
        std::vector<uint64_t> addresses;
        for (uint64_t round = 0; round < rounds; round++) {
            const bool taken = random() & 1;
            steps.push_back(1 << 1 | taken);
            if (!taken)
                steps.push_back(2 << 1);
            steps.push_back(3 << 1);
            addresses.push_back((UINT64_C(1) << 30) + round * 64);
            instructions += round_slots + !taken;
        }
        stream_batch batch = {steps.data(), addresses.data(), steps.size(), rounds, instructions};
        trace_writer_append(writer, 0, &batch);
    }

    // How many rounds share the wait for one miss.
    double overlap(bool goes_astray) {
        arch.core.wrong_path_loads = goes_astray;
        EXPECT_TRUE(run()) << why.message;
        return double(rounds * dram) / double(result.cycles);
    }
};

// Without it, the rounds up to a misprediction overlap, which are two. With it, a ROB full does.
TEST_F(WrongPath, OverlapsTheMissesOfAWholeRob) {
    write(0, value, other);
    EXPECT_NEAR(overlap(false), 2, 0.15);
    EXPECT_NEAR(overlap(true), rob / (round_slots + 0.5), 1.5);
    EXPECT_EQ(result.totals.values[COUNTER_DRAM_READS], rounds + 1) << "and one line of code";
}

TEST_F(WrongPath, CannotKnowAnAddressThatEitherWayChanges) {
    write(0, value, index_register);
    EXPECT_NEAR(overlap(true), 2, 0.15);
}

TEST_F(WrongPath, CannotKnowAnAddressThatWaitsForTheMiss) {
    write(value, value, other);
    EXPECT_NEAR(overlap(true), 1, 0.02);
}

TEST_F(WrongPath, IsNotTakenBehindABranchThatWaitsForNothing) {
    write(0, index_register, other);
    EXPECT_EQ(overlap(true), overlap(false));
}

} // namespace
