// Random projection, k-means and DBSCAN.
#include "test/unit/point_cloud.h"

#include <cmath>
#include <map>
#include <set>

extern "C" {
#include "sampler/cluster/dbscan.h"
#include "sampler/cluster/kmeans.h"
}

namespace {

using labels = std::vector<uint32_t>;

TEST(Projection, KeepsDistancesOnAverage) {
    double sum = 0;
    for (uint64_t seed = 0; seed < 1000; seed++) {
        float a[15] = {}, b[15] = {};
        points_project(a, 15, seed, 7, 3);
        points_project(a, 15, seed, 1000000, 5);
        points_project(b, 15, seed, 1000000, 5);
        points_project(b, 15, seed, 8, 4);
        sum += points_squared_distance(a, b, 15);
    }
    EXPECT_NEAR(sum / 1000, 3 * 3 + 4 * 4, 1);
}

TEST(Kmeans, CentresAreWeightedMeansAndBicFollowsItsFormula) {
    point_cloud cloud(1);
    cloud.add({0}, 1);
    cloud.add({4}, 3);
    cloud.add({100}, 4);
    point_set points = cloud.points();
    kmeans_options options = kmeans_default_options();
    kmeans_result result = kmeans_cluster(&points, 2, &options);
    ASSERT_EQ(result.count, 2U);
    EXPECT_EQ(labels(result.labels, result.labels + 3), (labels{0, 0, 1}));
    EXPECT_EQ(labels(result.representatives, result.representatives + 2), (labels{1, 2}));
    EXPECT_EQ(result.centres[0], 3);
    EXPECT_EQ(result.weights[0], 0.5);
    double variance = (1 * 9 + 3 * 1) / 8.0, parameters = 4;
    double likelihood = std::log(0.5) - (std::log(2 * M_PI * variance) + 1) / 2;
    EXPECT_NEAR(result.bic, 3 * likelihood - parameters / 2 * std::log(3), 1e-9);
    kmeans_free(&result);
}

TEST(Kmeans, EndsWhereEveryCentreIsTheMeanOfItsPoints) {
    point_cloud cloud(3);
    cloud.add_blob(1000, 1);
    point_set points = cloud.points();
    for (kmeans_start start : {KMEANS_PLUS_PLUS, KMEANS_SAMPLED, KMEANS_FURTHEST}) {
        kmeans_options options = kmeans_default_options();
        options.start = start;
        kmeans_result result = kmeans_cluster(&points, 7, &options);
        ASSERT_EQ(result.count, 7U);
        std::vector<double> means(size_t{7} * 3);
        for (size_t i = 0; i < 3000; i++) {
            uint32_t cluster = result.labels[i / 3];
            means[cluster * 3 + i % 3] += points.values[i] / (1000 * result.weights[cluster]);
        }
        for (size_t i = 0; i < means.size(); i++)
            EXPECT_NEAR(result.centres[i], means[i], 1e-6);
        kmeans_free(&result);
    }
}

uint32_t chosen_k(const point_cloud &cloud, double resolution = 0) {
    point_set points = cloud.points();
    kmeans_options options = kmeans_default_options();
    options.resolution = resolution;
    kmeans_result result = kmeans_choose(&points, 30, &options);
    uint32_t count = result.count;
    kmeans_free(&result);
    return count;
}

TEST(Kmeans, BicFindsTheNumberOfBlobs) {
    for (double width : {0.0, 0.01}) {
        point_cloud cloud(15);
        EXPECT_EQ(chosen_k(cloud), 0U);
        for (uint32_t blobs = 1; blobs <= 6; blobs++) {
            cloud.add_blob(100, width);
            EXPECT_EQ(chosen_k(cloud), blobs) << "of width " << width;
        }
        EXPECT_EQ(chosen_k(cloud, 10), 1U);
    }
}

TEST(Kmeans, SamplingKeepsARareDistantGroup) {
    point_cloud cloud(16);
    cloud.add_blob(100000, 0.001);
    cloud.add_blob(2, 0);
    point_set points = cloud.points();
    kmeans_options options = kmeans_default_options();
    kmeans_result result = kmeans_cluster(&points, 2, &options);
    ASSERT_EQ(result.count, 2U);
    EXPECT_DOUBLE_EQ(result.weights[1], 2.0 / 100002);
    kmeans_free(&result);
}

// DBSCAN from its definition, over all pairs.
struct brute_force {
    std::vector<std::vector<size_t>> neighbours;
    std::map<size_t, uint32_t> cluster_of_core;
    uint32_t clusters = 0;

    brute_force(const point_set &points, float radius, double min_weight)
        : neighbours(points.count) {
        std::set<size_t> cores;
        for (size_t i = 0; i < points.count; i++) {
            double weight = 0;
            for (size_t j = 0; j < points.count; j++)
                if (points_squared_distance(points_at(&points, i), points_at(&points, j),
                                            points.dimensions) <= radius * radius) {
                    neighbours[i].push_back(j);
                    weight += points.weights[j];
                }
            if (weight >= min_weight)
                cores.insert(i);
        }
        for (; !cores.empty(); clusters++)
            for (std::vector<size_t> open{*cores.begin()}; !open.empty();) {
                size_t next = open.back();
                open.pop_back();
                if (cores.erase(next) == 0)
                    continue;
                cluster_of_core[next] = clusters;
                open.insert(open.end(), neighbours[next].begin(), neighbours[next].end());
            }
    }
};

void expect_same_as_brute_force(const point_set &points, const dbscan_options &options) {
    dbscan_result result = dbscan_cluster(&points, &options);
    brute_force expected(points, static_cast<float>(result.radius), options.min_weight);
    EXPECT_TRUE(result.exact);
    EXPECT_EQ(result.count, expected.clusters);
    std::set<std::pair<uint32_t, uint32_t>> pairings;
    size_t noise = 0;
    for (size_t i = 0; i < points.count; i++) {
        std::set<uint32_t> allowed;
        for (size_t other : expected.neighbours[i])
            if (expected.cluster_of_core.count(other))
                allowed.insert(result.labels[other]);
        noise += allowed.empty();
        EXPECT_TRUE(allowed.empty() ? result.labels[i] == DBSCAN_NOISE
                                    : allowed.count(result.labels[i]) == 1);
        if (expected.cluster_of_core.count(i))
            pairings.emplace(expected.cluster_of_core[i], result.labels[i]);
    }
    EXPECT_EQ(pairings.size(), expected.clusters);
    EXPECT_EQ(result.noise_count, noise);
    dbscan_free(&result);
}

TEST(Dbscan, MatchesBruteForce) {
    for (uint64_t seed = 0; seed < 36; seed++) {
        SCOPED_TRACE(seed);
        random_source random{seed};
        point_cloud cloud(std::vector<size_t>{2, 3, 15}[seed % 3], seed);
        for (double width : {0.0, 0.0, 0.01, 0.05, 0.1, 0.2, 0.5, 1.0})
            cloud.add_blob(random_below(&random, 100), width, 0.5 * (1 + random_below(&random, 3)));
        dbscan_options options = dbscan_default_options();
        options.min_weight = 1 + random_below(&random, 8);
        if (seed % 2)
            options.min_radius = options.max_radius = 0.25 * random_fraction(&random);
        expect_same_as_brute_force(cloud.points(), options);
    }
}

TEST(Dbscan, IsExactOnTwoThousandPointsThatNoTreeCanPrune) {
    point_cloud cloud(16);
    cloud.add_blob(2000, 1);
    expect_same_as_brute_force(cloud.points(), {2, 0.8, 0.8, 1});
}

TEST(Dbscan, FindsItsOwnRadiusOnManyPoints) {
    for (double width : {0.0, 0.001, 0.03}) {
        point_cloud cloud(16);
        for (int blob = 0; blob < 5; blob++) {
            cloud.add_blob(20000, width);
            cloud.add_blob(1, 0);
        }
        point_set points = cloud.points();
        dbscan_options options = dbscan_default_options();
        dbscan_result result = dbscan_cluster(&points, &options);
        EXPECT_EQ(result.count, 5U) << "of width " << width;
        EXPECT_EQ(result.labels[20000], DBSCAN_NOISE);
        EXPECT_LT(result.noise_count, 100U);
        dbscan_free(&result);
    }
}

TEST(Dbscan, TakesNoPointsOrOne) {
    point_cloud cloud(4);
    expect_same_as_brute_force(cloud.points(), dbscan_default_options());
    cloud.add_blob(1, 0);
    expect_same_as_brute_force(cloud.points(), dbscan_default_options());
}

} // namespace
