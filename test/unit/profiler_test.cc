#include "test/unit/shim.h"

#include <functional>
#include <memory>

extern "C" {
#include "base/random.h"
#include "models/profile/entropy.h"
#include "models/profile/profile.h"
#include "models/profile/profiler.h"
}

namespace {

constexpr uop multiply{UOP_INT_MUL, UOP_FIRST, {1}, 1, 0, 4};
constexpr uop load{UOP_LOAD, UOP_FIRST, {3}, 2, 8, 4};
constexpr uop chase{UOP_LOAD, UOP_FIRST, {2}, 2, 8, 4};
constexpr uop store{UOP_STORE, UOP_FIRST, {3, 2}, 0, 8, 4};
constexpr uop branch{UOP_BRANCH, UOP_FIRST, {}, 0, 0, 2};
constexpr uint64_t base = 1 << 20;

// Profiles a unit that runs one block again and again.
struct Profiler : testing::Test {
    byte_vector bytes{};
    profile_summary summary{};
    std::vector<profile_page> pages;
    std::vector<uop> body;
    code_block block{};
    code_table code{};

    void TearDown() override {
        VECTOR_FREE(bytes);
        VECTOR_FREE(summary.blocks);
    }

    void run(
        const std::vector<uop> &uops, size_t times,
        const std::function<uint64_t(size_t)> &address_at,
        const std::function<bool(size_t)> &taken_at = [](size_t) { return false; }) {
        body = uops;
        block = {0x1000, 0, uint16_t(body.size()), uint16_t(body.size())};
        for (const uop &op : body)
            block.accesses += op.kind == UOP_LOAD || op.kind == UOP_STORE;
        code = {&block, body.data(), 1, uint32_t(body.size())};
        std::vector<uint32_t> steps(times);
        std::vector<uint64_t> addresses(times * block.accesses);
        for (size_t i = 0; i < steps.size(); i++)
            steps[i] = taken_at(i);
        for (size_t i = 0; i < addresses.size(); i++)
            addresses[i] = address_at(i);
        stream_batch stream{steps.data(), addresses.data(), times, addresses.size(),
                            times * body.size()};
        profiler *builder = profiler_create();
        bytes.count = 0;
        profiler_describe(builder, &code, &stream, &bytes);
        profiler_destroy(builder);
        ASSERT_TRUE(decode(bytes.count));
    }

    bool decode(size_t size_bytes) {
        varint_reader head;
        profile_footprint footprint;
        if (!profile_split(bytes.items, size_bytes, &head, &footprint) ||
            !profile_decode(head, &code, &summary))
            return false;
        pages.clear();
        for (profile_page page; profile_next_page(&footprint, &page);)
            pages.push_back(page);
        return !footprint.bytes.damaged;
    }
};

TEST_F(Profiler, FarAccessesAreSortedByWhatCouldForeseeThem) {
    // Four pages, line by line: the first line of each continues no stream in its page.
    run({load}, 256, [](size_t i) { return base + 64 * i; });
    EXPECT_EQ(summary.patterns[0][PATTERN_STREAM | PATTERN_STRIDE], 256 - 4);
    EXPECT_EQ(summary.patterns[0][PATTERN_STRIDE], 3);
    EXPECT_EQ(summary.patterns[0][0], 1);
    // A stride shows from its third access on.
    run({store}, 100, [](size_t i) { return base + 1000 * i; });
    EXPECT_EQ(summary.patterns[1][PATTERN_STRIDE], 98);
    run({load}, 100, [](size_t i) { return base + 4096 * i * i; });
    EXPECT_EQ(summary.patterns[0][0], 100);
}

TEST_F(Profiler, PagesVisitedInTurnMissATlbThatIsTooSmallForThem) {
    run({load}, 1000, [](size_t i) { return base + 4096 * (i % 100) + 64 * (i / 100); });
    EXPECT_EQ(summary.page_reuse.first_touches, 100);
    EXPECT_EQ(statstack_capacity_misses(&summary.page_reuse, 64), 900);
    EXPECT_EQ(statstack_capacity_misses(&summary.page_reuse, 128), 0);
}

TEST_F(Profiler, ASummaryWithoutPatternsStillDecodes) {
    run({load}, 256, [](size_t i) { return base + 64 * i; });
    summary.has_patterns = false;
    bytes.count = 0;
    profile_encode(&summary, pages.data(), pages.size(), &bytes);
    ASSERT_TRUE(decode(bytes.count));
    EXPECT_FALSE(summary.has_patterns);
    EXPECT_EQ(summary.far_loads, 256);
    EXPECT_EQ(summary.page_reuse.first_touches, 0);
    EXPECT_EQ(pages.size(), 4);
}

TEST_F(Profiler, AChainOfMultipliesTakesThreeCyclesEachInAnyRob) {
    run({multiply, branch}, 1024, nullptr);
    EXPECT_EQ(summary.path_cycles[0], 3 * 1024);
    EXPECT_EQ(summary.path_cycles[1], 3 * 1024);
    ASSERT_EQ(summary.blocks.count, 1);
    EXPECT_EQ(summary.blocks.items[0].executions, 1024);
}

TEST_F(Profiler, IndependentLoadsTakeOneLatencyPerRob) {
    run({load}, 2048, [](size_t i) { return base + 64 * i; });
    EXPECT_EQ(summary.path_cycles[0], 4 * 2048 / 32);
    EXPECT_EQ(summary.path_cycles[1], 4 * 2048 / 128);
    EXPECT_EQ(summary.far_loads, 2048);
    for (size_t i = 0; i < PROFILE_OVERLAP_COUNT; i++) // rounded up
        EXPECT_EQ(summary.far_robs[i], 1 + 2047 / profile_overlap_uops[i]);
    EXPECT_EQ(summary.chained_far_loads, 0);
}

TEST_F(Profiler, APointerChaseOverlapsNothing) {
    run({chase}, 2048, [](size_t i) { return base + 64 * i; });
    EXPECT_EQ(summary.chained_far_loads, 2048 - 2048 / 128);
}

TEST_F(Profiler, AStrideOfOnePageConflictsWhereAStrideOfOneLineDoesNot) {
    // 16 lines, 10 times over. In a cache of 64 sets by 8 ways, one set cannot hold them.
    run({load}, 160, [](size_t i) { return base + 4096 * (i % 16); });
    EXPECT_DOUBLE_EQ(statstack_capacity_misses(&summary.reuse, 8), 144);
    run({load}, 160, [](size_t i) { return base + 64 * (i % 16); });
    EXPECT_DOUBLE_EQ(statstack_capacity_misses(&summary.reuse, 8), 0);
    EXPECT_EQ(summary.reuse.first_touches, 16);
}

TEST_F(Profiler, TheFootprintHoldsExactlyTheLinesThatWereTouched) {
    const std::vector<uint64_t> accesses{
        // load, store
        base + 64 * 3,    base + 64 * 4,     base + 64 * 5,          TRACE_NO_ACCESS,
        base + 4096 + 64, base + 4096 + 640, TRACE_PRIVATE_BASE + 8, TRACE_PRIVATE_BASE,
    };
    run({load, store}, 4, [&](size_t i) { return accesses[i]; });
    ASSERT_EQ(pages.size(), 3);
    const profile_page expected[] = {
        {256, 0x38, 0x10, 0}, {257, 0x402, 0x400, 0}, {TRACE_PRIVATE_BASE / 4096, 1, 1, 1}};
    for (size_t i = 0; i < pages.size(); i++) {
        EXPECT_EQ(pages[i].page, expected[i].page);
        EXPECT_EQ(pages[i].touched, expected[i].touched);
        EXPECT_EQ(pages[i].written, expected[i].written);
        EXPECT_EQ(pages[i].heat, expected[i].heat);
    }
    EXPECT_FALSE(decode(bytes.count - 1));
    EXPECT_FALSE(decode(5));
}

TEST_F(Profiler, APatternHasNoEntropyAndABiasedCoinTwiceItsRarerSide) {
    run({branch}, 30000, nullptr, [](size_t i) { return i % 3 == 0; });
    EXPECT_LE(summary.entropy_sum, 2 * ENTROPY_HISTORY_BITS); // while the history fills
    random_source random{1};
    run({branch}, 200000, nullptr, [&](size_t) { return random_fraction(&random) < 0.1; });
    EXPECT_NEAR(summary.entropy_sum / 200000.0, 2 * 0.1, 0.01);
    // A branch that waits for nothing resolves in a cycle, and the refill follows.
    EXPECT_NEAR(summary.surprise_cycles / (summary.entropy_sum / 2.0), 1 + 14, 1);
}

TEST(Entropy, IsTwiceTheRarerCountInAnyOrder) {
    auto meter = std::make_unique<entropy_meter>();
    uint32_t site = 0;
    for (const std::string outcomes : {"TTTTTTTNNN", "NNNTTTTTTT", "TNTTNTTNTT"}) {
        unsigned sum = 0;
        site++;
        for (char outcome : outcomes) {
            uint32_t history = 0;
            sum += entropy_observe(meter.get(), site, &history, outcome == 'T');
        }
        EXPECT_EQ(sum, 2 * 3) << outcomes;
    }
}

} // namespace
