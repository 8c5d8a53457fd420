// What each prefetcher asks for, through the host's copy of the tags.
#include "test/unit/shim.h"

extern "C" {
#include "models/prefetchers/prefetch_unit.h"
}

namespace {

using lines = std::vector<int64_t>;

class Prefetcher : public testing::Test {
  protected:
    static constexpr uint64_t base = 0x10000000;

    void start(machine_prefetcher l1d, machine_prefetcher l2 = {}) {
        machine arch{};
        arch.caches[CACHE_L1D] = {.size_bytes = 32 << 10, .ways = 8, .prefetcher = l1d};
        arch.caches[CACHE_L2] = {.size_bytes = 256 << 10, .ways = 8, .prefetcher = l2};
        unit = prefetch_unit_create(&arch);
        most = prefetch_unit_most_requests(&arch);
    }
    void TearDown() override {
        prefetch_unit_free(&unit);
    }
    // Offsets and lines count from `base`.
    lines touch(int64_t offset, uint64_t site = 1, cache_level level = CACHE_L1D) {
        prefetch_request requests[PREFETCH_MAX_REQUESTS];
        unsigned count = prefetch_unit_access(&unit, {base + offset, site}, requests);
        EXPECT_LE(count, most);
        lines asked;
        for (unsigned i = 0; i < count; i++)
            if (requests[i].level == level)
                asked.push_back(int64_t(requests[i].line - base / 64));
        return asked;
    }
    uint64_t useful(cache_level level = CACHE_L1D) const {
        return unit.levels[level - CACHE_L1D].useful;
    }
    prefetch_unit unit{};
    unsigned most = 0;
};

TEST_F(Prefetcher, NextLineGoesOnAtEachFirstUseAndNotAtOtherHits) {
    start({PREFETCHER_NEXT_LINE, 2, 1});
    EXPECT_EQ(touch(0), (lines{1, 2}));
    EXPECT_EQ(touch(8), lines{});
    EXPECT_EQ(touch(64), lines{3});
    EXPECT_EQ(touch(72), lines{});
    EXPECT_EQ(useful(), 1U);
}

TEST_F(Prefetcher, StrideStartsAtTheSecondEqualStepAndStopsAtItsDistance) {
    start({PREFETCHER_STRIDE, 2, 3});
    EXPECT_EQ(touch(0), lines{});
    EXPECT_EQ(touch(-640), lines{});
    EXPECT_EQ(touch(-1280), (lines{-30, -40}));
    EXPECT_EQ(touch(-1920), (lines{-50, -60}));
    EXPECT_EQ(touch(-2560), lines{-70});
}

TEST_F(Prefetcher, StrideKeepsEachInstructionApart) {
    start({PREFETCHER_STRIDE, 2, 4});
    for (int64_t i = 0; i < 100; i++) {
        touch(i * 192, 1);
        touch(0x100000 + i * 320, 2);
    }
    EXPECT_EQ(useful(), 2 * (100U - 3));
}

// Elements of 24 bytes reach new lines 72, 72 and 48 bytes apart, so it locks on at the first 48.
TEST_F(Prefetcher, StrideTakesShortStridesAsLines) {
    start({PREFETCHER_STRIDE, 2, 4});
    for (int64_t offset = 0; offset < 6400; offset += 24)
        touch(offset);
    EXPECT_EQ(useful(), 100U - 3);
}

TEST_F(Prefetcher, StreamFollowsAnyInstructionsAcrossPagesInBothDirections) {
    start({PREFETCHER_STREAM, 4, 16});
    for (int64_t i = 0; i < 1000; i++) {
        touch(i * 64, i);
        touch(0x1000000 - 64 - i * 64, i);
    }
    EXPECT_EQ(useful(), 2 * (1000U - 3));
    EXPECT_EQ(touch(int64_t{1000} * 64), lines{1016});
}

TEST_F(Prefetcher, NeitherAsksForAnythingAtRandom) {
    start({PREFETCHER_STRIDE, 2, 4}, {PREFETCHER_STREAM, 4, 16});
    uint64_t state = 1;
    size_t asked = 0;
    for (int i = 0; i < 10000; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        asked += touch(int64_t(state >> 34), 1, i % 2 ? CACHE_L1D : CACHE_L2).size();
    }
    EXPECT_EQ(asked, 0U);
}

TEST_F(Prefetcher, TheL2RunsAheadOfWhatTheL1AsksFor) {
    start({PREFETCHER_STRIDE, 2, 4}, {PREFETCHER_STREAM, 4, 16});
    for (int64_t i = 0; i < 100; i++)
        touch(i * 64);
    EXPECT_EQ(touch(int64_t{100} * 64, 1, CACHE_L2), lines{100 + 4 + 16});
    EXPECT_EQ(useful(CACHE_L2), 101U + 4 - 3);
}

// With a stride of 3 lines and 5 accesses' delay, the least timely offset is 15.
TEST_F(Prefetcher, BestOffsetFindsTheLeastOffsetThatIsInTime) {
    start({}, {PREFETCHER_BEST_OFFSET, 1, 5});
    EXPECT_EQ(touch(0, 1, CACHE_L2), lines{1});
    const int64_t learnt = 3 * 31 * 52;
    for (int64_t i = 1; i < learnt; i++)
        touch(i * 192);
    EXPECT_EQ(touch(learnt * 192, 1, CACHE_L2), lines{learnt * 3 + 15});
}

TEST_F(Prefetcher, BestOffsetStopsWhenNoOffsetScores) {
    start({}, {PREFETCHER_BEST_OFFSET, 1, 5});
    const int64_t phase = 100 * 52, far = 64 * 1009;
    for (int64_t i = 0; i < phase - 2; i++)
        touch(i * far);
    EXPECT_EQ(touch(phase * far, 1, CACHE_L2).size(), 1U);
    EXPECT_EQ(touch((phase + 1) * far, 1, CACHE_L2), lines{});
}

TEST_F(Prefetcher, APlacedLineIsAHitUntilAFlush) {
    start({PREFETCHER_NEXT_LINE, 1, 1});
    prefetch_unit_place(&unit, CACHE_L1D, base / 64);
    EXPECT_EQ(touch(0), lines{});
    prefetch_unit_flush(&unit);
    EXPECT_EQ(touch(0), lines{1});
}

} // namespace
