#include "test/unit/shim.h"

#include <algorithm>
#include <functional>
#include <map>

extern "C" {
#include "base/random.h"
#include "models/profile/statstack.h"
}

namespace {

// An access sequence, measured both ways: by reuse distance, and on a real LRU stack.
struct measured {
    reuse_histogram reuse{};
    std::vector<size_t> stack_distances; // SIZE_MAX for a first touch

    measured(size_t count, const std::function<uint64_t(size_t)> &line_at) {
        std::map<uint64_t, size_t> last_use;
        std::vector<uint64_t> stack;
        for (size_t i = 0; i < count; i++) {
            uint64_t line = line_at(i);
            auto found = std::find(stack.rbegin(), stack.rend(), line);
            if (found == stack.rend()) {
                reuse.first_touches++;
                stack_distances.push_back(SIZE_MAX);
            } else {
                reuse.counts[reuse_bin(i - last_use[line] - 1)]++;
                stack_distances.push_back(found - stack.rbegin());
                stack.erase(std::next(found).base());
            }
            stack.push_back(line);
            last_use[line] = i;
        }
    }

    double exact_miss_ratio(size_t lines) const {
        auto misses = std::count_if(stack_distances.begin(), stack_distances.end(),
                                    [&](size_t distance) { return distance >= lines; });
        return double(misses) / double(stack_distances.size());
    }

    void expect_agreement(const std::vector<size_t> &sizes, double tolerance) const {
        for (size_t lines : sizes)
            EXPECT_NEAR(statstack_miss_ratio(&reuse, lines), exact_miss_ratio(lines), tolerance)
                << lines << " lines";
    }
};

TEST(StatStack, ALoopMissesAlwaysOrNeverAtExactlyItsSize) {
    measured loop(1000, [](size_t i) { return i % 10; });
    EXPECT_DOUBLE_EQ(statstack_stack_distance(&loop.reuse, 9), 9);
    EXPECT_DOUBLE_EQ(statstack_miss_ratio(&loop.reuse, 9), 1);
    EXPECT_DOUBLE_EQ(statstack_miss_ratio(&loop.reuse, 10), 0.01);
    loop.expect_agreement({1, 5, 9, 10, 11, 100}, 1e-12);
}

TEST(StatStack, FirstTouchesMissInAnyCache) {
    measured stream(800, [](size_t i) { return i / 8; });
    EXPECT_DOUBLE_EQ(statstack_miss_ratio(&stream.reuse, 1e9), 1.0 / 8);
    EXPECT_DOUBLE_EQ(statstack_capacity_misses(&stream.reuse, 1), 0);
}

TEST(StatStack, MatchesExactLruOnUniformAccesses) {
    random_source random{1};
    measured uniform(20000, [&](size_t) { return random_below(&random, 200); });
    uniform.expect_agreement({4, 16, 50, 100, 150, 190, 256}, 0.015);
}

TEST(StatStack, MatchesExactLruOnSkewedAccesses) {
    random_source random{2};
    measured skewed(20000, [&](size_t) {
        return random_below(&random, UINT64_C(2) << random_below(&random, 9));
    });
    skewed.expect_agreement({4, 16, 64, 128, 256, 512}, 0.03);
}

TEST(StatStack, MatchesExactLruOnAHotSetBesideALoop) {
    random_source random{3};
    measured mixed(20000,
                   [&](size_t i) { return i % 2 ? random_below(&random, 8) : 100 + i / 2 % 150; });
    mixed.expect_agreement({8, 32, 100, 200, 400}, 0.03);
}

} // namespace
