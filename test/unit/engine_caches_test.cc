// Inclusion, hashed sets and replacement, by arithmetic and by Jaleel et al., ISCA 2010.
#include "test/unit/engine_rig.h"

namespace {

constexpr uint64_t far = 1 << 16; // lines that no test comes back to

class Caches : public engine_rig {
  protected:
    void use_inclusion(inclusion_policy inclusion, unsigned cores = 1) {
        arch.l3_inclusion = inclusion;
        reset(cores);
    }

    // Makes `level` a single set, and the caches inside it single lines.
    void use_one_set(cache_level level, uint32_t ways, replacement_policy policy) {
        for (unsigned inner = CACHE_L1D; inner <= level; inner++) {
            machine_cache &cache = arch.caches[inner];
            cache.ways = inner == level ? ways : 1;
            cache.size_bytes = cache.ways * line_bytes;
            cache.replacement = inner == level ? policy : REPLACEMENT_LRU;
        }
        reset(1);
    }

    double misses(cache_level level, const stream &words) {
        cycles_of(words);
        return counted(static_cast<counter_id>(COUNTER_MISSES(level)));
    }
};

TEST_F(Caches, VictimCacheAddsToTheL2) {
    constexpr uint64_t both = l2_lines + l3_lines, l3_sets = 64;
    const struct {
        inclusion_policy inclusion;
        bool l2_shared;
        uint64_t lines, latency;
    } loops[] = {{INCLUSION_VICTIM, false, both, l3_cycles},
                 {INCLUSION_VICTIM, true, both, l3_cycles},
                 {INCLUSION_VICTIM, false, both + l3_sets, dram_cycles},
                 {INCLUSION_NON_INCLUSIVE, false, l3_lines, l3_cycles},
                 {INCLUSION_NON_INCLUSIVE, false, both, dram_cycles}};
    for (const auto &loop : loops) {
        arch.caches[CACHE_L2].shared = loop.l2_shared;
        use_inclusion(loop.inclusion);
        cycles_of(loads(0, loop.lines));
        EXPECT_EQ(cycles_of(chase(0, loop.lines)), loop.lines * loop.latency) << loop.lines;
    }
}

TEST_F(Caches, OnlyAnInclusiveL3TakesLinesFromTheCores) {
    for (auto inclusion : {INCLUSION_INCLUSIVE, INCLUSION_NON_INCLUSIVE, INCLUSION_VICTIM}) {
        use_inclusion(inclusion, 3);
        cycles_of(loads(0, l2_lines), 0);
        cycles_of(loads(far, l2_lines + l3_lines), 1);
        bool kept = inclusion != INCLUSION_INCLUSIVE;
        EXPECT_EQ(cycles_of(chase(0, 10), 0), 10 * (kept ? l2_cycles : dram_cycles));
        EXPECT_EQ(cycles_of(chase(10, 10), 2), 10 * (kept ? transfer_cycles : dram_cycles));
        EXPECT_EQ(counted(COUNTER_TRANSFERS), kept ? 10 : 0);
        EXPECT_EQ(counted(COUNTER_DRAM_READS), kept ? 0 : 10);
    }
}

TEST_F(Caches, VictimCacheKeepsALineThatSeveralCoresHold) {
    use_inclusion(INCLUSION_VICTIM, 4);
    cycles_of(loads(1, 1), 1);
    cycles_of(loads(0, 2) + loads(far, l2_lines), 0);
    EXPECT_EQ(cycles_of(chase(0, 2), 2), 2 * l3_cycles);
    EXPECT_EQ(cycles_of(chase(0, 1), 3), transfer_cycles);
    EXPECT_EQ(cycles_of(chase(1, 1), 3), l3_cycles);
}

TEST_F(Caches, DirtyLineIsWrittenOnceWhereverItHasBeen) {
    for (auto inclusion : {INCLUSION_NON_INCLUSIVE, INCLUSION_VICTIM}) {
        use_inclusion(inclusion, 2);
        // To the L3 and back, and half of them on to another core.
        cycles_of(stores(0, 100) + loads(far, l2_lines) + loads(0, 100), 0);
        double written = counted(COUNTER_DRAM_WRITES);
        cycles_of(loads(0, 50) + loads(2 * far, l2_lines), 1);
        EXPECT_EQ(written + counted(COUNTER_DRAM_WRITES), 0);
        cycles_of(loads(3 * far, l2_lines + l3_lines), 0);
        EXPECT_EQ(counted(COUNTER_DRAM_WRITES), 100);
    }
}

TEST_F(Caches, PlacementsNeedNoInclusion) {
    for (auto inclusion : {INCLUSION_NON_INCLUSIVE, INCLUSION_VICTIM}) {
        use_inclusion(inclusion, 2);
        for (unsigned kind = PLACE_READ; kind <= PLACE_SHARED_DIRTY; kind++) {
            backend_place(engine, kind, 0, line(kind));
            backend_place(engine, kind, 1, line(10 + kind));
        }
        const uint64_t clean = inclusion == INCLUSION_VICTIM ? transfer_cycles : l3_cycles;
        const uint64_t own[] = {l1_cycles, l1_cycles, l2_cycles, l2_cycles, l3_cycles, l3_cycles};
        const uint64_t others[] = {clean,           transfer_cycles, clean,
                                   transfer_cycles, l3_cycles,       l3_cycles};
        for (unsigned kind = PLACE_READ; kind <= PLACE_SHARED_DIRTY; kind++) {
            EXPECT_EQ(cycles_of(loads(kind, 1)), own[kind]);
            EXPECT_EQ(cycles_of(loads(10 + kind, 1)), others[kind]);
        }
        cycles_of(loads(far, l2_lines + l3_lines));
        EXPECT_EQ(counted(COUNTER_DRAM_WRITES), 6);
    }
}

TEST_F(Caches, FlushedVictimCacheWritesBackFromTheFirstMiss) {
    use_inclusion(INCLUSION_VICTIM);
    backend_flush(engine, 0, 0.25);
    cycles_of(loads(0, l2_lines));
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), l2_lines / 4);
    cycles_of(loads(far, 2 * l3_lines));
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), l3_lines / 4);
    // A hit pushes nothing out.
    backend_flush(engine, 0, 1);
    backend_place(engine, PLACE_SHARED, 0, line(0));
    cycles_of(loads(0, 1));
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), 0);
}

TEST_F(Caches, HashOfHalfPagesHasTwiceTheSetsForAStrideOfAPage) {
    constexpr uint64_t ways = 4, sets = 512, fit = 2 * 8 * ways;
    arch.caches[CACHE_L3].size_bytes = 0;
    arch.caches[CACHE_L2].ways = ways;
    arch.caches[CACHE_L2].size_bytes = sets * ways * line_bytes;
    arch.caches[CACHE_L2].hashed = true;
    stream words;
    for (uint64_t n = 0; n < fit; n++)
        words.push_back(load(line(n * 64)));
    for (bool halves : {false, true}) {
        arch.caches[CACHE_L2].hashes_halves = halves;
        reset(1);
        cycles_of(words);
        EXPECT_EQ(misses(CACHE_L2, words), halves ? 0 : fit);
    }
}

TEST_F(Caches, HashSpreadsEveryPowerOfTwoStrideOverThePagesOfAWay) {
    // A way holds 8 pages, so 8 sets can have the first line of a page.
    constexpr uint64_t ways = 4, sets = 512, fit = 8 * ways;
    arch.caches[CACHE_L3].size_bytes = 0;
    arch.caches[CACHE_L2].ways = ways;
    arch.caches[CACHE_L2].size_bytes = sets * ways * line_bytes;
    for (bool hashed : {false, true}) {
        arch.caches[CACHE_L2].hashed = hashed;
        for (uint64_t stride = sets; stride <= 1 << 17; stride *= 2) {
            stream words;
            for (uint64_t n = 0; n < fit; n++)
                words.push_back(load(line(n * stride)));
            reset(1);
            cycles_of(words);
            EXPECT_EQ(misses(CACHE_L2, words), hashed ? 0 : fit) << stride;
        }
    }
    cycles_of(loads(0, sets * ways));
    EXPECT_EQ(misses(CACHE_L2, loads(0, sets * ways)), 0);
}

// Section 4.2: w lines that are in use outlast a scan of (2^M - 1) (A - w) lines, with M bits and A
// ways. Under LRU it is A - w.
TEST_F(Caches, SrripResistsAScanAsLongAsThePaperSays) {
    const auto outlasts = [this](cache_level level, uint32_t ways, replacement_policy policy,
                                 uint64_t scan) {
        use_one_set(level, ways, policy);
        cycles_of(loads(0, 2) + loads(0, 2) + loads(far, scan));
        return misses(level, loads(0, 2)) == 0;
    };
    for (cache_level level : {CACHE_L1D, CACHE_L2, CACHE_L3}) {
        for (uint32_t ways : {4, 20}) {
            EXPECT_TRUE(outlasts(level, ways, REPLACEMENT_SRRIP, 3 * (ways - 2)));
            EXPECT_FALSE(outlasts(level, ways, REPLACEMENT_SRRIP, 3 * (ways - 2) + 1));
            EXPECT_FALSE(outlasts(level, ways, REPLACEMENT_LRU, ways - 2 + 1));
        }
    }
}

TEST_F(Caches, DrripKeepsPartOfALoopThatDoesNotFit) {
    const stream loop = loads(0, 2 * l3_lines);
    arch.caches[CACHE_L3].replacement = REPLACEMENT_SRRIP;
    cycles_of(loop);
    EXPECT_EQ(misses(CACHE_L3, loop), 2 * l3_lines);

    // BRRIP keeps all ways but one, in all sets but the one in 32 that leads for SRRIP. Each line
    // in 32 that it inserts as SRRIP would can displace one of those.
    arch.caches[CACHE_L3].replacement = REPLACEMENT_DRRIP;
    reset(1);
    cycles_of(loop + loop + loop);
    double hits = 2 * l3_lines - misses(CACHE_L3, loop);
    EXPECT_LE(hits, l3_lines);
    EXPECT_GE(hits, l3_lines * (15.0 / 16 * 31 / 32 - 3.0 / 32));
}

TEST_F(Caches, DrripFollowsSrripWhereLinesAreUsedAgainSoon) {
    // Each block fits, and is read twice. Only the sets that lead for BRRIP lose its lines.
    constexpr uint64_t block = l3_lines / 2;
    arch.caches[CACHE_L3].replacement = REPLACEMENT_DRRIP;
    for (uint64_t first = 0; first < 10 * block; first += block)
        cycles_of(loads(first, block) + loads(first, block));
    cycles_of(loads(far, block));
    EXPECT_LE(misses(CACHE_L3, loads(far, block)), block / 32);
}

TEST_F(Caches, RandomReplacementMissesTwiceInALoopThatIsOneLineTooLong) {
    // Of A + 1 lines one is absent. Its miss evicts one that is 1 to A accesses ahead, so misses
    // are (A + 1) / 2 accesses apart: two in a loop.
    constexpr uint64_t ways = 7, loops = 300;
    stream words;
    for (uint64_t i = 0; i < loops; i++)
        words = words + loads(0, ways + 1);
    for (cache_level level : {CACHE_L1D, CACHE_L2, CACHE_L3}) {
        use_one_set(level, ways, REPLACEMENT_RANDOM);
        EXPECT_NEAR(misses(level, words), 2 * loops, 0.1 * 2 * loops);
    }
}

} // namespace
