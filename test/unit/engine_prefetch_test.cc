// Prefetches, page walks and streaming stores: their cycles and counts, by arithmetic.
#include "test/unit/engine_rig.h"

namespace {

constexpr uint64_t second_tlb_cycles = 7, walk_cycles = 12;

class Requests : public engine_rig {
  protected:
    Requests() {
        arch.core.software_prefetches = arch.core.streaming_stores = true;
        arch.paging.second_cycles = second_tlb_cycles;
        arch.paging.walk_cycles = walk_cycles;
    }
};

const struct {
    unsigned opcode;
    cache_level level;
    uint64_t hit_cycles;
} targets[] = {{OPCODE_PREFETCH_L1, CACHE_L1D, l1_cycles},
               {OPCODE_PREFETCH_L2, CACHE_L2, l2_cycles}};

counter_id brought(cache_level level) {
    return static_cast<counter_id>(COUNTER_PREFETCHES(level));
}

counter_id late(cache_level level) {
    return static_cast<counter_id>(COUNTER_LATE_PREFETCHES(level));
}

stream prefetches(unsigned opcode, uint64_t first, uint64_t lines) {
    return over_lines(first, lines, [=](uint64_t at) { return request(opcode, at); });
}

// Register 1 is ready after this many divisions.
stream delay(size_t divisions) {
    return repeat(divisions, {operation(UOP_INT_DIV, 1, 1)});
}

uint64_t streaming_store(uint64_t address) {
    return store(address) | OPCODE_STREAMING_STORE;
}

// A walk of two levels for the address in register 1, which ends in register 2.
stream walk(uint64_t upper, uint64_t leaf) {
    return {translation(OPERATION_SECOND_TLB, 2, 1), request(OPCODE_WALK, upper, 2, 2),
            request(OPCODE_WALK, leaf, 2, 2), translation(OPERATION_WALK, 2, 2)};
}

TEST_F(Requests, PrefetchTakesNoTimeAndIsNoMiss) {
    for (const auto &target : targets) {
        reset(1);
        EXPECT_EQ(cycles_of(prefetches(target.opcode, 0, 1) + prefetches(target.opcode, 0, 3)), 0);
        EXPECT_EQ(counted(brought(target.level)), 3);
        EXPECT_EQ(counted(COUNTER_DRAM_READS), 3);
        for (counter_id none : {COUNTER_UOPS, COUNTER_L1D_ACCESSES, COUNTER_L1D_MISSES,
                                COUNTER_L2_ACCESSES, COUNTER_L2_MISSES, COUNTER_L3_MISSES})
            EXPECT_EQ(counted(none), 0);
        EXPECT_EQ(cycles_of({load(line(2))}), target.hit_cycles);
    }
}

TEST_F(Requests, LoadWaitsForALatePrefetchWhichCountsOnce) {
    for (const auto &target : targets) {
        const stream uses = {load(line(0), 0, 1), load(line(0) + 8, 0, 1)};
        reset(1);
        EXPECT_EQ(cycles_of(prefetches(target.opcode, 0, 1) + delay(5) + uses), dram_cycles);
        EXPECT_EQ(counted(late(target.level)), 1);
        EXPECT_EQ(counted(COUNTER_CPI_DRAM), dram_cycles - 5 * div_cycles - 1);
        reset(1);
        EXPECT_EQ(cycles_of(prefetches(target.opcode, 0, 1) + delay(12) + uses),
                  12 * div_cycles + target.hit_cycles);
        EXPECT_EQ(counted(late(target.level)), 0);
    }
}

TEST_F(Requests, PrefetchWaitsForItsSources) {
    EXPECT_EQ(cycles_of(delay(3) + stream{request(OPCODE_PREFETCH_L1, line(0), 1), load(line(0))}),
              3 * div_cycles + dram_cycles);
}

TEST_F(Requests, PrefetchToTheL1FollowsOneToTheL2) {
    EXPECT_EQ(cycles_of({request(OPCODE_PREFETCH_L2, line(0)), request(OPCODE_PREFETCH_L1, line(0)),
                         load(line(0))}),
              dram_cycles);
    EXPECT_EQ(counted(COUNTER_DRAM_READS), 1);
    EXPECT_EQ(counted(COUNTER_L1D_LATE_PREFETCHES), 1);
    EXPECT_EQ(counted(COUNTER_L2_LATE_PREFETCHES), 0);
}

TEST_F(Requests, StoreWaitsForALatePrefetch) {
    for (const auto &target : targets) {
        reset(1);
        EXPECT_EQ(
            cycles_of({request(target.opcode, line(0)), store(line(0)), operation(UOP_FENCE)}),
            dram_cycles + fence_cycles);
        EXPECT_EQ(counted(late(target.level)), 1);
    }
}

TEST_F(Requests, PrefetchForAWriteTakesTheLineFromOtherCores) {
    reset(2);
    cycles_of({load(line(0))}, 1);
    cycles_of({request(OPCODE_PREFETCH_WRITE, line(0))});
    EXPECT_EQ(counted(COUNTER_INVALIDATIONS), 1);
    EXPECT_EQ(cycles_of({store(line(0)), operation(UOP_FENCE)}), 1 + fence_cycles);
}

TEST_F(Requests, StreamComesAtItsMshrsOverItsLatency) {
    constexpr uint64_t mshrs = 8, distance = 12, rounds = 50, lines = rounds * mshrs;
    for (const auto &target : targets) {
        arch.mshrs = target.level == CACHE_L1D ? mshrs : 2;
        arch.l2_mshrs = target.level == CACHE_L2 ? mshrs : 0;
        reset(1);
        // Each load needs the one before, so only the prefetches overlap.
        stream words = prefetches(target.opcode, 0, distance);
        for (uint64_t n = 0; n < lines; n++)
            words =
                words + stream{request(target.opcode, line(n + distance), 1), load(line(n), 1, 1)};
        EXPECT_NEAR(cycles_of(words), rounds * dram_cycles, mshrs * target.hit_cycles);
        EXPECT_EQ(counted(brought(target.level)), lines + distance);
    }
}

TEST_F(Requests, HundredsOfLinesCanBeInFlight) {
    arch.core.load_queue = 128;
    arch.caches[CACHE_L2].size_bytes = 1024 * line_bytes;
    EXPECT_EQ(cycles_of(prefetches(OPCODE_PREFETCH_L2, 0, 600) + stream{load(line(0))}),
              dram_cycles);
}

TEST_F(Requests, PrefetchThatWouldWaitLongerThanDramIsDropped) {
    arch.mshrs = arch.l2_mshrs = 2;
    for (const auto &target : targets) {
        reset(1);
        // Two start at once and two a latency later. The rest would wait for two.
        cycles_of(prefetches(target.opcode, 0, 10));
        EXPECT_EQ(counted(brought(target.level)), 4);
        EXPECT_EQ(cycles_of({load(line(3))}), target.hit_cycles);
        EXPECT_EQ(cycles_of({load(line(4))}), dram_cycles);
    }
}

TEST_F(Requests, L2MshrsLimitOnlyWhatGoesBeyondTheL2) {
    arch.l2_mshrs = 4;
    const stream loads = over_lines(0, 2 * l1_lines, [](uint64_t at) { return load(at); });
    // Two loads issue in a cycle.
    EXPECT_EQ(cycles_of(loads), 2 * l1_lines / 4 * dram_cycles + 4 / 2 - 1);
    EXPECT_EQ(cycles_of(loads), l2_cycles + 2 * l1_lines / 2 - 1);
}

TEST_F(Requests, TranslationDelaysItsAccess) {
    cycles_of({load(line(0))});
    EXPECT_EQ(cycles_of({translation(OPERATION_SECOND_TLB, 2, 1), load(line(0), 0, 2)}),
              second_tlb_cycles + l1_cycles);
    EXPECT_EQ(counted(COUNTER_CPI_TLB), second_tlb_cycles);
    EXPECT_EQ(counted(COUNTER_UOPS), 1);
}

TEST_F(Requests, WalkLoadsFromTheL2OutwardsOneAfterTheOther) {
    cycles_of({load(line(0)), load(line(100))});
    const uint64_t translated = second_tlb_cycles + l2_cycles + dram_cycles + walk_cycles;
    EXPECT_EQ(cycles_of(walk(line(100), line(101)) + stream{load(line(0), 0, 2)}),
              translated + l1_cycles);
    EXPECT_EQ(counted(COUNTER_CPI_TLB), translated);
    EXPECT_EQ(counted(COUNTER_DRAM_READS), 1);
    EXPECT_EQ(counted(COUNTER_L2_MISSES) + counted(COUNTER_L2_PREFETCHES), 0);
    EXPECT_EQ(cycles_of({load(line(101))}), l2_cycles);
}

TEST_F(Requests, WalkWaitsForTheLineThatAnotherHasAskedFor) {
    EXPECT_EQ(cycles_of({request(OPCODE_WALK, line(0), 0, 1), request(OPCODE_WALK, line(0), 0, 2),
                         translation(OPERATION_WALK, 2, 2)}),
              dram_cycles + walk_cycles);
}

TEST_F(Requests, StreamingStoreReadsNothingAndLeavesNoCopy) {
    cycles_of({load(line(0))});
    EXPECT_EQ(cycles_of({streaming_store(line(0) + 32), streaming_store(line(1))}), 2);
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), 2);
    EXPECT_EQ(counted(COUNTER_L1D_ACCESSES), 2);
    EXPECT_EQ(counted(COUNTER_DRAM_READS) + counted(COUNTER_L1D_MISSES), 0);
    EXPECT_EQ(cycles_of({load(line(0))}), dram_cycles);
}

TEST_F(Requests, StreamingStoresHoldL2Mshrs) {
    arch.l2_mshrs = 4;
    // One issues in each cycle, and the last leaves once nine rounds are over.
    EXPECT_EQ(cycles_of(over_lines(0, 40, streaming_store) + stream{operation(UOP_FENCE)}),
              9 * dram_cycles + 4 - 1 + fence_cycles);
}

TEST_F(Requests, WarmingChangesTheCachesInNoTime) {
    arch.mshrs = arch.l2_mshrs = 1;
    const stream warming = prefetches(OPCODE_PREFETCH_L1, 0, 8) + walk(line(8), line(9)) +
                           stream{request(OPCODE_PREFETCH_L2, line(10)), streaming_store(line(0))};
    EXPECT_EQ(cycles_of(stream{word_control(CONTROL_WARM)} + warming +
                        stream{word_control(CONTROL_TIMED)}),
              0);
    EXPECT_EQ(counted(COUNTER_L1D_PREFETCHES) + counted(COUNTER_DRAM_READS), 0);
    EXPECT_EQ(cycles_of({load(line(7))}), l1_cycles);
    EXPECT_EQ(cycles_of({load(line(9))}), l2_cycles);
    EXPECT_EQ(cycles_of({load(line(10))}), l2_cycles);
    EXPECT_EQ(cycles_of({load(line(0))}), dram_cycles);
}

TEST_F(Requests, OneIpcCoreStallsForLatePrefetchesAndTranslations) {
    arch.core.model = CORE_ONE_IPC;
    const stream work = repeat(10, {operation(UOP_INT_ALU)});
    // All four lines come together, and the first load hides in that wait.
    const stream loads = over_lines(0, 4, [](uint64_t at) { return load(at); });
    EXPECT_EQ(cycles_of(prefetches(OPCODE_PREFETCH_L1, 0, 4) + loads + work),
              dram_cycles - l1_cycles + 3 + 10);
    EXPECT_EQ(cycles_of(walk(line(0), line(1)) + stream{OPCODE_BUBBLE | fetch_cost(50)} + work),
              second_tlb_cycles + 2 * (l2_cycles - l1_cycles) + walk_cycles + 10);
}

TEST_F(Requests, IntervalCoreStallsForLatePrefetchesAndTranslations) {
    use_backend("native");
    arch.core.model = CORE_INTERVAL;
    // Without the prefetches, each load would wait for DRAM.
    const stream chase = over_lines(0, 4, [](uint64_t at) { return load(at, 1, 1); });
    EXPECT_EQ(cycles_of(prefetches(OPCODE_PREFETCH_L1, 0, 4) + chase), dram_cycles);
    EXPECT_EQ(counted(COUNTER_L1D_LATE_PREFETCHES), 1);
    EXPECT_EQ(cycles_of(walk(line(0), line(1)) + stream{OPCODE_BUBBLE | fetch_cost(50)}),
              second_tlb_cycles + 2 * l2_cycles + walk_cycles);
    EXPECT_EQ(counted(COUNTER_CPI_TLB), second_tlb_cycles + 2 * l2_cycles + walk_cycles);
}

} // namespace
