#include "test/unit/shim.h"

#include <list>
#include <map>

extern "C" {
#include "base/random.h"
#include "models/machine/machine_file.h"
#include "models/shadow/shadow.h"
}

namespace {

constexpr uint64_t all = UINT64_MAX;

// An L1 of 8 pages, a private L2 of 64 and a shared L3 of 256 in 16 ways.
struct Shadow : testing::Test {
    shadow *caches = nullptr;
    placement_vector placements{};
    bool streams_stores = false;

    machine arch;

    void SetUp() override {
        failure why;
        ASSERT_TRUE(machine_load("high-perf", &arch, &why)) << why.message;
        arch.caches[CACHE_L2].size_bytes = 64 * 4096;
        arch.caches[CACHE_L3].size_bytes = 256 * 4096;
        arch.caches[CACHE_L3].ways = 16;
        rebuild();
    }
    void rebuild() {
        shadow_destroy(caches);
        caches = shadow_create(&arch, 3, 1);
    }
    void TearDown() override {
        shadow_destroy(caches);
        VECTOR_FREE(placements);
    }

    shadow_visit enter(unsigned core, const std::vector<profile_page> &pages, bool timed = false) {
        profile_summary summary{};
        byte_vector bytes{};
        profile_encode(&summary, pages.data(), pages.size(), &bytes);
        varint_reader head;
        profile_footprint footprint;
        EXPECT_TRUE(profile_split(bytes.items, bytes.count, &head, &footprint));
        placements.count = 0;
        unit_lines unit{footprint, {}, streams_stores};
        shadow_visit visit = shadow_enter(caches, core, &unit, timed ? &placements : nullptr);
        VECTOR_FREE(bytes);
        return visit;
    }

    shadow_visit run(unsigned core, uint64_t first, uint64_t count, bool write,
                     bool timed = false) {
        std::vector<profile_page> pages;
        for (uint64_t page = first; page < first + count; page++)
            pages.push_back({page, all, write ? all : 0});
        shadow_visit visit = enter(core, pages, timed);
        shadow_leave(caches, core);
        return visit;
    }

    size_t placed(placement_kind kind, unsigned core) const {
        size_t count = 0;
        for (size_t i = 0; i < placements.count; i++)
            count += placements.items[i].kind == kind && placements.items[i].core == core;
        return count;
    }
};

TEST_F(Shadow, ALoopHitsInTheFirstLevelThatHoldsIt) {
    const std::pair<uint64_t, cache_level> loops[] = {
        {4, CACHE_L1D}, {40, CACHE_L2}, {200, CACHE_L3}};
    for (auto [pages, level] : loops) {
        EXPECT_EQ(run(0, 1000 * pages, pages, false).memory, 64 * pages);
        EXPECT_EQ(run(0, 1000 * pages, pages, false).hits[level], 64 * pages);
    }
    run(0, 1, 300, false);
    EXPECT_EQ(run(0, 1, 300, false).memory, 64 * 300);
}

TEST_F(Shadow, AVictimCacheAddsToTheL2) {
    arch.l3_inclusion = INCLUSION_VICTIM;
    rebuild();
    run(0, 1, 288, false);
    EXPECT_EQ(run(0, 1, 288, false).memory, 0);
    run(0, 1000, 400, false);
    EXPECT_EQ(run(0, 1000, 400, false).memory, 64 * 400);
}

TEST_F(Shadow, ACleanLineThatAVictimCacheLacksComesFromAnotherCore) {
    arch.l3_inclusion = INCLUSION_VICTIM;
    rebuild();
    run(0, 1, 2, false);
    EXPECT_EQ(run(1, 1, 2, false).transfers, 128);
}

// LRU would keep none of a loop of twice its size, and no cache could keep over half.
TEST_F(Shadow, DrripKeepsPartOfALoopThatDoesNotFit) {
    arch.caches[CACHE_L3].replacement = REPLACEMENT_DRRIP;
    arch.l3_inclusion = INCLUSION_NON_INCLUSIVE;
    rebuild();
    for (int round = 0; round < 8; round++)
        run(0, 1, 512, false);
    uint32_t hits = run(0, 1, 512, false).hits[CACHE_L3];
    EXPECT_GT(hits, 64 * 512 / 4);
    EXPECT_LE(hits, 64 * 512 / 2);
}

TEST_F(Shadow, StreamingStoresLeaveTheirLinesInNoCache) {
    run(1, 1, 2, false);
    streams_stores = true;
    shadow_visit visit = run(0, 1, 2, true);
    EXPECT_EQ(visit.streamed, 128);
    EXPECT_EQ(visit.invalidations, 128);
    EXPECT_EQ(run(1, 1, 2, false).memory, 128);
}

TEST_F(Shadow, APageWalksOnceWhileTheSecondTlbHoldsIt) {
    arch.paging.tlbs[TLB_DATA] = {4, 4};
    arch.paging.tlbs[TLB_SECOND] = {64, 4};
    rebuild();
    shadow_visit first = run(0, 0x1000, 32, false), second = run(0, 0x1000, 32, false);
    EXPECT_EQ(first.walks, 32);
    EXPECT_EQ(first.walk_loads, 32 + 3);
    EXPECT_EQ(first.tables.memory, 32 / 8 + 3); // eight entries share a line
    EXPECT_EQ(second.tlb_misses, 32);
    EXPECT_EQ(second.walks, 0);
}

TEST_F(Shadow, PagesThatShareSetsEvictEachOther) {
    std::vector<profile_page> pages;
    for (uint64_t page = 1; page <= 16; page++)
        pages.push_back({16 * page, all});
    enter(0, pages);
    EXPECT_EQ(enter(0, pages).memory, 0);
    pages.push_back({16 * 17, all});
    enter(0, pages);
    EXPECT_EQ(enter(0, pages).memory, 17 * 64);
}

TEST_F(Shadow, AWrittenLineMovesOnceAndIsThenShared) {
    run(0, 1, 2, true);
    EXPECT_EQ(run(1, 1, 2, false).transfers, 128);
    EXPECT_EQ(run(0, 1, 2, false).hits[CACHE_L1D], 128);
    shadow_visit rewrite = run(0, 1, 2, true);
    EXPECT_EQ(rewrite.upgrades, 128);
    EXPECT_EQ(rewrite.invalidations, 128);
    EXPECT_EQ(rewrite.contested_accesses, 0);
    EXPECT_EQ(run(1, 1, 2, false).transfers, 128);
}

TEST_F(Shadow, OnlyUnitsThatRunTogetherContestALine) {
    enter(0, {{1, 0xf, 0xf, 3}});
    EXPECT_EQ(enter(1, {{1, 0xfc, 0xfc, 3}}).contested_accesses, 2 * 8);
}

TEST_F(Shadow, UnitsThatReadTogetherShareTheTransfers) {
    // The first round shows that the page has two readers.
    for (double shared : {0, 32}) {
        run(0, 1, 1, true);
        shadow_visit first = enter(1, {{1, all}}), second = enter(2, {{1, all}});
        EXPECT_EQ(first.transfers, 64);
        EXPECT_EQ(first.evened_transfers, -shared);
        EXPECT_EQ(second.transfers, 0);
        EXPECT_EQ(second.evened_transfers, shared);
        shadow_leave(caches, 1);
        shadow_leave(caches, 2);
    }
}

TEST_F(Shadow, DirtyShareIsThatOfTheFillsAndNotOfEachSetsLastVictims) {
    // Sets are dealt 16 pages apart. All see clean pages last, while the one that takes nearly all
    // the fills then has every second victim dirty.
    run(0, 16, 1024, false);
    for (uint64_t page = 0; page < 1000; page++)
        run(0, 2048 + 16 * page, 1, page % 2);
    double dirty_private, dirty_shared;
    shadow_flush_engine(caches, 0, &dirty_private, &dirty_shared);
    EXPECT_NEAR(dirty_shared, 0.5, 0.05);
}

TEST_F(Shadow, AStreamThatWritesHalfItsLinesWritesBackHalf) {
    std::vector<profile_page> pages;
    for (uint64_t page = 1; page <= 10000; page++) // enough for pages to be recycled too
        pages.push_back({page, all, 0xffffffff});
    EXPECT_EQ(run(0, 20000, 100, true).memory_writebacks, 0);
    // Those 100 pages go, and all of these but the 256 that stay.
    const double writebacks = 100 * 64 + (10000 - 256) * 32;
    EXPECT_NEAR(enter(0, pages).memory_writebacks, writebacks, 0.01 * writebacks);
}

TEST_F(Shadow, ScatteredLinesHitAsOftenAsInAnExactLruCache) {
    std::list<uint64_t> stack;
    std::map<uint64_t, std::list<uint64_t>::iterator> places;
    random_source random{1};
    double exact_hits = 0;
    double shadow_hits = 0;
    const int accesses = 40000;
    for (int i = 0; i < accesses; i++) {
        // Half go to a hot tenth of the lines.
        uint64_t line =
            64 + (i % 2 ? 10 * random_below(&random, 1200) : random_below(&random, 12000));
        shadow_visit visit = enter(0, {{line / 64, UINT64_C(1) << line % 64}});
        shadow_hits += visit.hits[CACHE_L1D] + visit.hits[CACHE_L2];
        if (places.count(line)) {
            exact_hits++;
            stack.erase(places[line]);
        }
        places[line] = stack.insert(stack.begin(), line);
        if (stack.size() > 64 * 64) {
            places.erase(stack.back());
            stack.pop_back();
        }
    }
    EXPECT_NEAR(shadow_hits / accesses, exact_hits / accesses, 0.04);
}

TEST_F(Shadow, PlacesEachLineOnceAndWhereItWas) {
    run(1, 1, 1, false); // stays clean on the other core
    run(1, 2, 1, true);  // stays dirty there
    run(0, 3, 1, true);  // will have left the L1
    run(0, 100, 20, false);
    run(0, 4, 1, false); // is still in the L1
    EXPECT_EQ(run(0, 1, 5, false, true).memory, 64);
    EXPECT_EQ(placements.count, 4 * 64);
    EXPECT_EQ(placed(PLACE_SHARED, 0), 64);
    EXPECT_EQ(placed(PLACE_WRITE, 1), 64);
    EXPECT_EQ(placed(PLACE_WRITE_OUTER, 0), 64);
    EXPECT_EQ(placed(PLACE_READ, 0), 64);

    run(0, 1, 5, false, true);
    EXPECT_EQ(placements.count, 0);
    run(1, 5, 1, true); // behind the engine's back
    run(0, 1, 5, false, true);
    EXPECT_EQ(placed(PLACE_WRITE, 1), 64);
    double dirty_private = 1;
    double dirty_shared = 1;
    shadow_flush_engine(caches, 0, &dirty_private, &dirty_shared);
    EXPECT_EQ(dirty_private + dirty_shared, 0);
    run(0, 1, 5, false, true);
    EXPECT_EQ(placements.count, 5 * 64);
}

TEST_F(Shadow, PlacesACoresOwnCopyOfALineThatTheEngineHasElsewhere) {
    run(0, 1, 1, false);
    run(1, 1, 1, false);
    run(0, 1, 1, false, true);
    EXPECT_EQ(placed(PLACE_READ, 1), 0);
    run(1, 1, 1, true, true);
    EXPECT_EQ(placed(PLACE_READ, 1), 64);
    EXPECT_EQ(placements.count, 64);
}

} // namespace
