// The parts of the region methods that work on plain numbers: choosing points, and finding periods.
#include "test/unit/point_cloud.h"

#include <cmath>
#include <functional>

extern "C" {
#include "sampler/published/periods.h"
#include "sampler/published/phases.h"
}

namespace {

point_cloud series_of(size_t count, const std::function<double(size_t)> &value_at) {
    point_cloud cloud(1);
    for (size_t i = 0; i < count; i++)
        cloud.add({static_cast<float>(value_at(i))});
    return cloud;
}

TEST(Phases, EarlyPointsComeNoLaterThanTheLastClustersBest) {
    // The first phase is nearest to its centre of 3 at the very end. The second has its at 3.
    const std::vector<double> values{0, 5, 101, 100, 99, 4, 3};
    point_cloud cloud = series_of(values.size(), [&](size_t i) { return values[i]; });
    point_set points = cloud.points();
    kmeans_options options = kmeans_default_options();
    kmeans_result standard = kmeans_cluster(&points, 2, &options);
    EXPECT_EQ(standard.representatives[0], 6U);
    uint32_t two = 2;
    const k_list ks{&two, 1, 1};
    kmeans_result early = phases_early(&points, &ks, &options);
    EXPECT_EQ(early.representatives[0], 1U);
    EXPECT_EQ(early.representatives[1], 3U);
    kmeans_free(&standard);
    kmeans_free(&early);
}

TEST(Phases, EarlyGivesUpALateClusterThatAddsLittle) {
    // Splitting off the last fifth raises BIC by 120 or so, and its lateness costs 8% of 6,000.
    point_cloud cloud = series_of(1000, [](size_t i) {
        return 0.001 * static_cast<double>(i * 7 % 10) / 10 + (i >= 800 ? 0.0014 : 0);
    });
    point_set points = cloud.points();
    kmeans_options options = kmeans_default_options();
    k_list ks = phases_every_k(&points, 2);
    kmeans_result early = phases_early(&points, &ks, &options);
    EXPECT_EQ(early.count, 1U);
    phases_keep_well_formed(&points, &ks, &options);
    EXPECT_EQ(std::vector<uint32_t>(ks.items, ks.items + ks.count), std::vector<uint32_t>{2});
    kmeans_free(&early);
    free(ks.items);
}

TEST(Phases, TheMiddleOfEqualPointsStandsForThem) {
    point_cloud cloud = series_of(9, [](size_t) { return 1; });
    point_set points = cloud.points();
    kmeans_options options = kmeans_default_options();
    kmeans_result result = kmeans_cluster(&points, 1, &options);
    phases_prefer_middle(&points, &result);
    EXPECT_EQ(result.representatives[0], 4U);
    kmeans_free(&result);
}

TEST(Phases, TheErrorBoundIsZSigmaOverMu) {
    double weights[] = {0.75, 0.25};
    kmeans_result clustering{2};
    clustering.weights = weights;
    const double samples[] = {1, 1, 1, 5, 3, 3}; // estimates of 1, 2 and 3
    EXPECT_DOUBLE_EQ(phases_error_bound(&clustering, samples, 3), 1.96 * 1 / 2);
}

std::vector<double> periods_of(const std::function<double(size_t)> &value_at) {
    point_cloud cloud = series_of(8192, value_at);
    point_set series = cloud.points();
    period_list found = periods_find(&series);
    std::vector<double> periods(found.items, found.items + found.count);
    free(found.items);
    return periods;
}

double square_wave(size_t step, double period) {
    return std::fmod(static_cast<double>(step), period) < 0.3 * period;
}

TEST(Periods, FindsNestedLoopsAndNoMultiples) {
    std::vector<double> periods =
        periods_of([](size_t t) { return square_wave(t, 13) + square_wave(t, 700); });
    ASSERT_EQ(periods.size(), 2U);
    EXPECT_EQ(periods[0], 13);
    EXPECT_NEAR(periods[1], 700, 35);
}

TEST(Periods, FindsOneThatLastsForPartOfTheRun) {
    std::vector<double> periods =
        periods_of([](size_t t) { return (t < 4096 ? square_wave(t, 50) : square_wave(t, 170)); });
    ASSERT_GE(periods.size(), 2U);
    EXPECT_NEAR(periods[0], 50, 3);
    EXPECT_NEAR(periods[1], 170, 9);
}

TEST(Periods, FindsNoneInSteadyNoisyOrDriftingCode) {
    EXPECT_TRUE(periods_of([](size_t) { return 1; }).empty());
    EXPECT_TRUE(periods_of([](size_t t) { return static_cast<double>(t) / 8192; }).empty());
    EXPECT_TRUE(periods_of([](size_t t) { return random_mix(t) % 100 / 1000.0; }).empty());
}

TEST(Periods, LengthsSatisfyTheThesisEquation) {
    sampling_lengths lengths{};
    double values[] = {1e4, 1e9};
    // Outside: D > 2 x 2 x 1e4 and 6 D x 10 < 1e10 / 2. The best is half-way, by ratio.
    period_list periods{values, 1, 2};
    ASSERT_TRUE(periods_choose_lengths(&periods, 1e10, 1, &lengths));
    EXPECT_NEAR(lengths.detailed_cycles / std::sqrt(4e4 * 1e10 / 120), 1, 0.05);
    EXPECT_EQ(lengths.fast_cycles, 5 * lengths.detailed_cycles);
    // Inside the long period too: 6 D x 25 < 1e9 / 2.
    periods.count = 2;
    ASSERT_TRUE(periods_choose_lengths(&periods, 1e10, 1, &lengths));
    EXPECT_NEAR(lengths.detailed_cycles / std::sqrt(4e4 * 1e9 / 300), 1, 0.05);
    // D would have to be over 4e6 and under 3.3e6.
    values[0] = 1e6;
    EXPECT_FALSE(periods_choose_lengths(&periods, 1e10, 1e4, &lengths));
}

} // namespace
