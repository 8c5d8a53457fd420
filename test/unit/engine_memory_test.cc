// The memory system's cycles and counts, by arithmetic.
#include "test/unit/engine_rig.h"

namespace {

using Memory = engine_rig;

stream fenced_store(uint64_t address) {
    return {store(address), operation(UOP_FENCE)};
}

TEST_F(Memory, PointerChaseTakesEachLevelsLatency) {
    // Under LRU, a loop that fits a cache always hits it, and one of twice its size never does.
    const struct {
        uint64_t lines, latency;
        counter_id blamed;
    } levels[] = {{l1_lines, l1_cycles, COUNTER_CPI_EXECUTE},
                  {l2_lines, l2_cycles, COUNTER_CPI_L2},
                  {l3_lines, l3_cycles, COUNTER_CPI_L3},
                  {2 * l3_lines, dram_cycles, COUNTER_CPI_DRAM}};
    for (const auto &level : levels) {
        reset(1);
        cycles_of(chase(0, level.lines));
        EXPECT_EQ(cycles_of(chase(0, level.lines)), level.lines * level.latency);
        EXPECT_GE(counted(level.blamed), level.lines * (level.latency - 1));
    }
    EXPECT_EQ(counted(COUNTER_L3_ACCESSES), 2 * l3_lines);
    EXPECT_EQ(counted(COUNTER_DRAM_READS), 2 * l3_lines);
}

TEST_F(Memory, ReplacesTheLeastRecentlyUsedLine) {
    arch.caches[CACHE_L1D] = {20 * line_bytes, 20, l1_cycles, false};
    // Using line 0 again leaves line 1 to make room for line 20.
    cycles_of(loads(0, 20) + loads(0, 1) + loads(20, 1));
    EXPECT_EQ(cycles_of(chase(0, 1) + chase(2, 19)), 20 * l1_cycles);
    EXPECT_EQ(cycles_of(chase(1, 1)), l2_cycles);
}

TEST_F(Memory, SetCountNeedNotBeAPowerOfTwo) {
    arch.caches[CACHE_L2].size_bytes = 30 * 8 * line_bytes;
    cycles_of(loads(0, 240));
    cycles_of(loads(0, 240));
    EXPECT_EQ(counted(COUNTER_L2_MISSES), 0);
    // One more line makes nine take turns in one set.
    cycles_of(loads(0, 241));
    cycles_of(loads(0, 241));
    EXPECT_EQ(counted(COUNTER_L2_MISSES), 9);
}

TEST_F(Memory, MissesOverlapUpToTheMshrs) {
    // Two loads issue in a cycle.
    EXPECT_EQ(cycles_of(loads(0, 40)), dram_cycles + 40 / 2 - 1);
    arch.mshrs = 4;
    reset(1);
    EXPECT_EQ(cycles_of(loads(0, 40)), 40 / 4 * dram_cycles + 4 / 2 - 1);
}

TEST_F(Memory, LateMissLeavesTheFreeMshrsToYoungerOnes) {
    // The second miss needs the first's result, and then takes its register. The other register
    // serves the two independent misses meanwhile, one after the other.
    arch.mshrs = 2;
    EXPECT_EQ(cycles_of(chase(0, 2) + loads(2, 2)), 2 * dram_cycles);
}

TEST_F(Memory, HitOnALineInFlightWaitsForIt) {
    EXPECT_EQ(cycles_of({load(line(0)), load(line(0) + 8, 1), operation(UOP_INT_DIV, 1, 1)}),
              dram_cycles + div_cycles);
    EXPECT_EQ(counted(COUNTER_L1D_MISSES), 1);
}

TEST_F(Memory, AccessAcrossTwoLinesFetchesBoth) {
    EXPECT_EQ(cycles_of({load(line(0) + 48, 0, 0, 32)}), dram_cycles);
    EXPECT_EQ(counted(COUNTER_UOPS), 1);
    EXPECT_EQ(counted(COUNTER_L1D_MISSES), 2);
    cycles_of({load(line(2) + 32, 0, 0, 32), load(TRACE_NO_ACCESS)});
    EXPECT_EQ(counted(COUNTER_L1D_ACCESSES), 1);
}

TEST_F(Memory, SaturatedDramIsSharedByAllCores) {
    constexpr uint64_t cycles_a_line = 16, lines = 500, cores = 4;
    arch.dram.bandwidth_gb_per_s = arch.core.frequency_ghz * line_bytes / cycles_a_line;
    EXPECT_EQ(cycles_of(loads(0, lines)), (lines - 1) * cycles_a_line + dram_cycles);
    reset(cores);
    for (unsigned core = 0; core < cores; core++)
        start(core, 0, loads(core * lines, lines));
    uint64_t last = 0;
    for (unsigned core = 0; core < cores; core++)
        last = next_report().cycle;
    EXPECT_EQ(last, (cores * lines - 1) * cycles_a_line + dram_cycles);
}

TEST_F(Memory, SaturatedInterconnectLimitsSharedHits) {
    arch.interconnect.bytes_per_cycle = 8;
    cycles_of(loads(0, l3_lines));
    EXPECT_EQ(cycles_of(loads(0, l3_lines)), (l3_lines - 1) * line_bytes / 8 + l3_cycles);
}

TEST_F(Memory, DirtyLinesAreWrittenBackOnce) {
    cycles_of(stores(0, 100));
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), 0);
    cycles_of(loads(5000, 2 * l3_lines));
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), 100);
}

TEST_F(Memory, FalseSharingCostsATransferForEveryStore) {
    arch.core.quantum_cycles = 1;
    for (uint64_t distance : {uint64_t{8}, line_bytes}) {
        reset(2);
        cycles_of(fenced_store(line(0)), 0);
        cycles_of(fenced_store(line(0) + distance), 1);
        bool shared = distance < line_bytes;
        for (unsigned turn = 0; turn < 6; turn++) {
            unsigned core = turn % 2;
            EXPECT_EQ(cycles_of(fenced_store(line(0) + core * distance), core),
                      (shared ? transfer_cycles : 1) + fence_cycles);
            EXPECT_EQ(counted(COUNTER_TRANSFERS), shared);
            EXPECT_EQ(counted(COUNTER_INVALIDATIONS), shared);
        }
    }
}

TEST_F(Memory, CoresThatRunAtOnceFightOverALine) {
    arch.core.quantum_cycles = 1;
    reset(2);
    cycles_of(fenced_store(line(0)), 1);
    for (unsigned core = 0; core < 2; core++)
        start(core, 1000000 + 5 * core,
              repeat(100, {store(line(0) + 8 * core), operation(UOP_FENCE)}));
    EXPECT_EQ(next_report().busy_cycles, 100 * (transfer_cycles + fence_cycles));
    EXPECT_EQ(counted(COUNTER_TRANSFERS), 100);
}

TEST_F(Memory, WriteInvalidatesReadersAndAReadLeavesTheWriterACopy) {
    reset(4);
    for (unsigned core = 0; core < 4; core++)
        EXPECT_EQ(cycles_of(loads(0, 1), core), core ? l3_cycles : dram_cycles);
    EXPECT_EQ(cycles_of(fenced_store(line(0)), 0), transfer_cycles + fence_cycles);
    EXPECT_EQ(counted(COUNTER_INVALIDATIONS), 3);
    EXPECT_EQ(counted(COUNTER_L1D_MISSES), 0);
    EXPECT_EQ(cycles_of(loads(0, 1), 1), transfer_cycles);
    EXPECT_EQ(cycles_of(loads(0, 1), 2), l3_cycles);
    EXPECT_EQ(cycles_of(loads(0, 1), 0), l1_cycles);
}

TEST_F(Memory, OnlyReaderWritesWithoutAsking) {
    cycles_of(loads(0, 1));
    EXPECT_EQ(cycles_of(fenced_store(line(0))), 1 + fence_cycles);
}

TEST_F(Memory, SharingDecidesWhereAnotherCoreFindsALine) {
    const struct {
        bool l2_shared, has_l3, l3_shared;
        uint64_t clean, written;
    } machines[] = {
        {true, true, true, l2_cycles, l2_cycles + 40},
        {true, false, true, l2_cycles, l2_cycles + 40},
        {false, true, false, dram_cycles, l3_cycles + 40},
        {false, false, false, l2_cycles + 200, l2_cycles + 40},
    };
    for (const auto &shape : machines) {
        arch.caches[CACHE_L2].shared = shape.l2_shared;
        arch.caches[CACHE_L3].shared = shape.l3_shared;
        arch.caches[CACHE_L3].size_bytes = shape.has_l3 ? l3_lines * line_bytes : 0;
        reset(2);
        cycles_of(loads(0, 1) + stores(1, 1), 0);
        EXPECT_EQ(cycles_of(loads(0, 1), 1), shape.clean);
        EXPECT_EQ(cycles_of(loads(1, 1), 1), shape.written);
    }
}

TEST_F(Memory, PlacementsPutALineAtTheirLevel) {
    reset(2);
    for (unsigned kind = PLACE_READ; kind <= PLACE_SHARED_DIRTY; kind++) {
        backend_place(engine, kind, 0, line(kind));
        backend_place(engine, kind, 1, line(10 + kind));
    }
    const uint64_t own[] = {l1_cycles, l1_cycles, l2_cycles, l2_cycles, l3_cycles, l3_cycles};
    const uint64_t others[] = {l3_cycles,       transfer_cycles, l3_cycles,
                               transfer_cycles, l3_cycles,       l3_cycles};
    for (unsigned kind = PLACE_READ; kind <= PLACE_SHARED_DIRTY; kind++) {
        EXPECT_EQ(cycles_of(loads(kind, 1)), own[kind]);
        EXPECT_EQ(cycles_of(loads(10 + kind, 1)), others[kind]);
    }
    cycles_of(loads(5000, 2 * l3_lines));
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), 6);
}

TEST_F(Memory, FlushEmptiesOnlyTheDataCaches) {
    stream words = {word_fetch(line(9)), load(line(0))};
    cycles_of(words);
    // Far enough for the epoch to come round again.
    for (int flush = 0; flush < 300; flush++) {
        backend_flush(engine, 0, 0);
        ASSERT_EQ(cycles_of(words), dram_cycles);
    }
}

TEST_F(Memory, FlushedCacheStandsInForAPartlyDirtyOne) {
    arch.interconnect.bytes_per_cycle = 4;
    reset(1);
    backend_flush(engine, 0, 0.25);
    cycles_of(loads(0, 2 * l3_lines));
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), l3_lines / 4);
    // Now each fill also sends a line the other way.
    backend_flush(engine, 1, 0);
    EXPECT_EQ(cycles_of(loads(0, 100)), 99 * 2 * line_bytes / 4 + dram_cycles);
}

} // namespace
