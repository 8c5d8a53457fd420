// The core's cycles, by arithmetic. A micro-op that dispatches and issues in cycle 0 with a latency
// of 1 commits in cycle 1.
#include "test/unit/engine_rig.h"

namespace {

using Core = engine_rig;

const uint64_t add = operation(UOP_INT_ALU);
const uint64_t chained_add = operation(UOP_INT_ALU, 1, 1);
const uint64_t chained_mul = operation(UOP_INT_MUL, 1, 1);

TEST_F(Core, ChainTakesTheSumOfItsLatencies) {
    EXPECT_EQ(cycles_of(repeat(100, {chained_add, chained_mul})), 100 * (1 + mul_cycles));
    EXPECT_EQ(counted(COUNTER_UOPS), 200);
    EXPECT_EQ(counted(COUNTER_CPI_BASE), 200 / 4);
    EXPECT_EQ(counted(COUNTER_CPI_EXECUTE), 400 - 200 / 4);
}

TEST_F(Core, FlagsCarryADependence) {
    uint64_t carry = operation(UOP_INT_ALU, 0, 0, UOP_READS_FLAGS | UOP_WRITES_FLAGS);
    EXPECT_EQ(cycles_of(repeat(100, {carry})), 100);
}

TEST_F(Core, ZeroingBreaksAChain) {
    // One multiplication issues in each cycle, and the last takes its latency.
    EXPECT_EQ(cycles_of(repeat(100, {operation(UOP_NOP, 1), chained_mul})), 99 + mul_cycles);
}

TEST_F(Core, WidthLimitsIndependentWork) {
    EXPECT_EQ(cycles_of(repeat(1200, {add})), 1200 / 4);
    arch.core.width = 3;
    reset(1);
    EXPECT_EQ(cycles_of(repeat(1200, {add})), 1200 / 3);
    arch.core.commit_width = 2;
    reset(1);
    EXPECT_EQ(cycles_of(repeat(1200, {add})), 1200 / 2);
}

TEST_F(Core, AnOddWidthStaysExactOverALongTurn) {
    arch.core.operations[UOP_INT_ALU].ports = 0;
    arch.core.rob_size = 1024;
    arch.core.quantum_cycles = 100000;
    for (const char *name : {"native", "opencl"}) { // whose queues hold more than the RTL's
        use_backend(name);
        for (uint32_t width : {7, 63, 64, 255}) {
            arch.core.width = arch.core.commit_width = width;
            reset(1);
            EXPECT_EQ(cycles_of(repeat(size_t{1000} * width, {add})), 1000) << name << width;
            EXPECT_EQ(cycles_of(repeat(size_t{1000} * width + 1, {add})), 1001) << name << width;
        }
    }
}

TEST_F(Core, PortsLimitIndependentWork) {
    arch.core.operations[UOP_INT_ALU].ports = 0x06;
    EXPECT_EQ(cycles_of(repeat(1000, {add})), 1000 / 2);
    EXPECT_EQ(cycles_of(repeat(1000, {operation(UOP_INT_MUL)})), 999 + mul_cycles);
    EXPECT_EQ(cycles_of(repeat(100, {operation(UOP_INT_DIV)})), 100 * div_cycles);
}

TEST_F(Core, YoungMicroOpsUseCyclesThatOldOnesLeaveFree) {
    // The chain uses the multiplier in every third cycle, and the others fit between.
    uint64_t other = operation(UOP_INT_MUL);
    EXPECT_EQ(cycles_of(repeat(100, {other, other, chained_mul})), 2 + 100 * mul_cycles);
}

TEST_F(Core, LongOperationThatTakesAGapStillCostsItsWholeInterval) {
    // The old division holds the port from cycle 3 to 23. The young one starts in the gap before
    // it and holds the port until 40, when the third can start.
    uint64_t divide = operation(UOP_INT_DIV);
    EXPECT_EQ(cycles_of({chained_mul, operation(UOP_INT_DIV, 0, 1), divide, divide}),
              3 * div_cycles);
}

TEST_F(Core, FullRobSerialisesMisses) {
    auto misses_apart = [&](uint64_t first, size_t distance) {
        stream words;
        for (uint64_t n = first; n < first + 10; n++)
            words = words + repeat(n == first ? 0 : distance - 1, {add}) + stream{load(line(n))};
        return cycles_of(words);
    };
    // A load 64 micro-ops on needs the ROB entry of the load before it.
    EXPECT_EQ(misses_apart(0, 64), 10 * dram_cycles);
    // At 32, two are in flight, and the second is 32 / 4 cycles behind.
    EXPECT_EQ(misses_apart(100, 32), 5 * dram_cycles + 32 / 4);
}

TEST_F(Core, RobOfOneRunsInOrder) {
    arch.core.rob_size = 1;
    EXPECT_EQ(cycles_of(repeat(50, {operation(UOP_INT_MUL), add})), 50 * (mul_cycles + 1));
}

TEST_F(Core, LoadAndStoreQueuesLimitMissesInFlight) {
    arch.core.load_queue = 2;
    arch.core.store_queue = 1;
    EXPECT_EQ(cycles_of(over_lines(0, 20, [](uint64_t at) { return load(at); })), 10 * dram_cycles);
    // The last store commits without waiting for its line.
    EXPECT_EQ(cycles_of(over_lines(100, 20, [](uint64_t at) { return store(at); })),
              19 * dram_cycles + 1);
    EXPECT_EQ(counted(COUNTER_CPI_DRAM), 19 * (dram_cycles - 1));
}

TEST_F(Core, StoreForwardsOnlyToItsOwnAddress) {
    cycles_of({store(line(0))});
    EXPECT_EQ(cycles_of(repeat(100, {load(line(0), 1), chained_add, store(line(0), 1)})),
              l1_cycles + 1 + 99 * (forward_cycles + 1) + 1);
    // Without the dependence the store port is the limit.
    EXPECT_EQ(cycles_of(repeat(100, {load(line(0) + 8, 1), chained_add, store(line(0), 1)})),
              l1_cycles + 1 + 100);
}

TEST_F(Core, MispredictionCostsResolutionAndRefill) {
    EXPECT_EQ(cycles_of(repeat(100, {branch(true)})), 100 * (1 + penalty_cycles));
    EXPECT_EQ(counted(COUNTER_MISPREDICTED), 100);
    EXPECT_EQ(counted(COUNTER_CPI_BRANCH), 100 * penalty_cycles);
    EXPECT_EQ(cycles_of({operation(UOP_INT_DIV, 1), branch(true, 1)}),
              div_cycles + 1 + penalty_cycles);
}

TEST_F(Core, JumpCountsAsABranchOnlyWhenMispredicted) {
    const uint64_t jump = operation(UOP_JUMP), indirect = operation(UOP_INDIRECT);
    EXPECT_EQ(cycles_of(repeat(50, {branch(false), jump, indirect, add})), 200 / 4);
    EXPECT_EQ(counted(COUNTER_BRANCHES), 100);
    EXPECT_EQ(counted(COUNTER_MISPREDICTED), 0);
    EXPECT_EQ(cycles_of({jump | word_mispredicted(true), indirect | word_mispredicted(true)}),
              2 * (1 + penalty_cycles));
    EXPECT_EQ(counted(COUNTER_BRANCHES), 2);
    EXPECT_EQ(counted(COUNTER_MISPREDICTED), 2);
}

TEST_F(Core, SixteenPortsServeInAnyCombination) {
    arch.core.width = arch.core.commit_width = 16;
    arch.core.operations[UOP_INT_ALU].ports = 0xffff;
    arch.core.operations[UOP_INT_MUL].ports = 1 << 0 | 1 << 8 | 1 << 15;
    arch.core.operations[UOP_INT_DIV].ports = 1 << 7 | 1 << 15;
    EXPECT_EQ(cycles_of(repeat(160, {add})), 160 / 16);
    EXPECT_EQ(cycles_of(repeat(60, {operation(UOP_INT_MUL)})), 60 / 3 - 1 + mul_cycles);
    EXPECT_EQ(cycles_of(repeat(10, {operation(UOP_INT_DIV)})), 10 / 2 * div_cycles);
}

TEST_F(Core, EveryClassHasItsOwnOperation) {
    for (unsigned kind = 0; kind < UOP_CLASS_COUNT; kind++)
        arch.core.operations[kind].latency_cycles = 100 + kind;
    for (unsigned kind = UOP_NOP + 1; kind < UOP_CLASS_COUNT; kind++) {
        if (uop_family(kind) == UOP_LOAD || uop_family(kind) == UOP_STORE)
            continue;
        EXPECT_EQ(cycles_of({operation(static_cast<uop_class>(kind))}), 100 + kind);
    }
}

TEST_F(Core, PrivateAddressesOf1024CoresStayApart) {
    const uint64_t stack = TRACE_PRIVATE_BASE + 64;
    EXPECT_EQ(cycles_of({load(line(0))}), dram_cycles);
    backend_place(engine, PLACE_READ, 0, trace_relocate(stack, 1023));
    EXPECT_EQ(cycles_of({word_relocate(1023), load(stack), load(line(0))}), l1_cycles);
    // Lines that differ from that one only in a bit that no word has room for.
    for (unsigned bit = WORD_ADDRESS_BITS; bit < ADDRESS_BITS; bit++) {
        const uint64_t other = UINT64_C(1) << (bit - LINE_SHIFT + WORD_ADDRESS);
        EXPECT_EQ(cycles_of({word_relocate(1023) ^ other, load(stack)}), dram_cycles);
    }
}

TEST_F(Core, InstructionMissStopsTheFrontEnd) {
    stream words = {word_fetch(line(0)), add, word_fetch(line(1)), add};
    EXPECT_EQ(cycles_of(words), 2 * (dram_cycles - l1_cycles) + 1);
    EXPECT_EQ(counted(COUNTER_L1I_MISSES), 2);
    // The first addition hides one cycle.
    EXPECT_EQ(counted(COUNTER_CPI_IFETCH), 2 * (dram_cycles - l1_cycles) - 1);
    EXPECT_EQ(cycles_of(words), 1);
}

TEST_F(Core, FenceWaitsForStoresAndHoldsLaterWork) {
    EXPECT_EQ(cycles_of({store(line(0)), operation(UOP_FENCE), add}),
              dram_cycles + fence_cycles + 1);
}

TEST_F(Core, OneIpcCountsInstructionsAndWaitsOutEveryMiss) {
    arch.core.model = CORE_ONE_IPC;
    uint64_t later_uop = chained_mul & ~(UINT64_C(1) << WORD_FIRST);
    EXPECT_EQ(cycles_of(repeat(100, {chained_mul, later_uop, add})), 200);
    stream loads = over_lines(0, 10, [](uint64_t at) { return load(at); });
    EXPECT_EQ(cycles_of(loads), 10 * (1 + dram_cycles - l1_cycles));
    EXPECT_EQ(counted(COUNTER_CPI_BASE), 10);
    EXPECT_EQ(cycles_of(loads), 10);
    EXPECT_EQ(cycles_of({branch(true)}), 1 + penalty_cycles);
}

} // namespace
