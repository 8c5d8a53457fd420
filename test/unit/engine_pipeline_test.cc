// Fusion, the front end's clock, vector loads and the scheduler: their cycles, by arithmetic.
#include "test/unit/engine_rig.h"

namespace {

class Pipeline : public engine_rig {
  protected:
    Pipeline() {
        arch.core.front.fuses_loads = true;
    }
};

const uint64_t nop = operation(UOP_NOP), add = operation(UOP_INT_ALU);

uint64_t bubble(double cycles) {
    return OPCODE_BUBBLE | fetch_cost(cycles);
}

// A load from DRAM, and micro-ops that wait for it.
stream miss_with_waiters(uint64_t n, size_t waiters) {
    return stream{load(line(n), 1)} + repeat(waiters, {operation(UOP_NOP, 0, 1)});
}

TEST_F(Pipeline, FusedOperationTakesAPortButNoSlot) {
    EXPECT_EQ(cycles_of(repeat(400, {nop, fused(add)})), 400 / 4);
    EXPECT_EQ(counted(COUNTER_UOPS), 800);
    EXPECT_EQ(counted(COUNTER_CPI_BASE), 400 / 4);
    EXPECT_EQ(cycles_of(repeat(400, {nop, fused(operation(UOP_INT_MUL))})), 400 - 1 + mul_cycles);
}

TEST_F(Pipeline, FusedOperationTakesNoRobEntry) {
    arch.core.rob_size = 8;
    // The second load is the eighth entry, and dispatches in the second cycle.
    EXPECT_EQ(
        cycles_of(stream{load(line(0))} + repeat(6, {nop, fused(add)}) + stream{load(line(1))}),
        dram_cycles + 1);
}

TEST_F(Pipeline, FreeOperationTakesOnlyItsSlot) {
    const uint64_t move = operation(UOP_NOP, 1, 1) | uint64_t{OPERATION_FREE} << WORD_OPERATION;
    EXPECT_EQ(cycles_of(repeat(400, {move})), 400 / 4 - 1);
}

TEST_F(Pipeline, SoftwarePrefetchTakesALoadPort) {
    const uint64_t prefetch = nop | uint64_t{OPERATION_PREFETCH} << WORD_OPERATION;
    EXPECT_EQ(cycles_of(repeat(400, {prefetch})), 400 / 2 - 1);
}

TEST_F(Pipeline, FetchCostsAddUpInFractionsOfACycle) {
    arch.core.front.lead_cycles = 8;
    // The front end starts with its whole lead.
    EXPECT_EQ(cycles_of(repeat(100, {add, branch(false) | fetch_cost(2.25)})), 225 - 8 + 1);
    EXPECT_GT(counted(COUNTER_CPI_IFETCH), 100);
}

TEST_F(Pipeline, LeadHidesShortBubbles) {
    arch.core.front.lead_cycles = 8;
    const stream work = repeat(80, {add});
    EXPECT_EQ(cycles_of(work + stream{bubble(8)} + work), 160 / 4);
    // It starts in the cycle of the last dispatch.
    EXPECT_EQ(cycles_of(work + stream{bubble(30)} + work), 80 / 4 - 1 + 30 - 8 + 80 / 4);
    EXPECT_EQ(counted(COUNTER_CPI_IFETCH), 30 - 8 - 1);
    EXPECT_EQ(cycles_of({bubble(30) | UINT64_C(1) << WORD_TRANSLATES}), 30 - 8);
    EXPECT_EQ(counted(COUNTER_CPI_TLB), 30 - 8);
}

TEST_F(Pipeline, MispredictionTakesTheLeadAway) {
    arch.core.front.lead_cycles = 8;
    EXPECT_EQ(cycles_of({branch(true), bubble(5), add}), 1 + penalty_cycles + 5 + 1);
}

TEST_F(Pipeline, LoadIntoAVectorRegisterTakesLonger) {
    arch.core.vector_load_cycles = 3;
    arch.core.vector_forward_cycles = 5;
    constexpr uint8_t first = FIRST_VECTOR_REGISTER, last = first + VECTOR_REGISTER_COUNT - 1;
    EXPECT_EQ(cycles_of({load(line(0), first)}), dram_cycles + 3);
    EXPECT_EQ(cycles_of({load(line(0), last)}), l1_cycles + 3);
    EXPECT_EQ(cycles_of({load(line(0), first - 1), load(line(0), last + 1)}), l1_cycles);
    EXPECT_EQ(cycles_of({store(line(0)), load(line(0), first)}), forward_cycles + 5);
}

TEST_F(Pipeline, FullSchedulerStopsDispatch) {
    for (uint32_t size : {1, 6, 16, 37}) {
        arch.core.scheduler_size = size;
        arch.core.commit_width = 64;
        reset(1);
        // With an entry for each waiter, the second miss starts as soon as it has a slot.
        EXPECT_EQ(cycles_of(miss_with_waiters(0, size) + stream{load(line(1))}),
                  dram_cycles + (size + 1) / 4);
        EXPECT_EQ(cycles_of(miss_with_waiters(2, size + 1) + stream{load(line(3))}),
                  2 * dram_cycles);
    }
}

TEST_F(Pipeline, LongWaitKeepsOnlyItsOwnEntry) {
    arch.core.scheduler_size = 4;
    // Divisions pass through the other three, so the last load starts as the fourth last issues.
    EXPECT_EQ(cycles_of(miss_with_waiters(0, 1) + repeat(8, {operation(UOP_INT_DIV, 2, 2)}) +
                        stream{load(line(1))}),
              4 * div_cycles + dram_cycles);
}

} // namespace
