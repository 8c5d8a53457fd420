// Weighted k-means, and SimPoint's choice of k by the Bayesian information criterion (BIC). The
// result depends on the points and the options alone.
#pragma once

#include "sampler/cluster/points.h"

typedef enum {
    KMEANS_PLUS_PLUS, // each start is drawn by its squared distance from the earlier ones
    KMEANS_SAMPLED,   // each is drawn by its weight alone
    KMEANS_FURTHEST,  // each is the point furthest from the earlier ones
} kmeans_start;

typedef struct {
    kmeans_start start;
    uint32_t tries;      // starts for each k, of which the best is kept
    uint32_t iterations; // at most, for each try
    // More points than this are fitted through a weighted sample of this size, which favours
    // outliers so that small distant groups stay in it. 0 fits them all.
    size_t sample_size;
    double
        bic_threshold; // k is good enough at this share of the way from the worst BIC to the best
    double resolution; // BIC gives no credit for clusters tighter than this distance
    uint64_t seed;
} kmeans_options;

// No cluster is empty, so `count` is less than k if there are too few distinct points.
typedef struct {
    uint32_t count;
    uint32_t *labels;          // each point's cluster
    uint32_t *representatives; // each cluster's point nearest to its centre; the first, of equals
    float *centres;            // `count` rows
    double *weights;           // each cluster's share of the whole weight
    double bic;
} kmeans_result;

// SimPoint 3.2's 5 tries, 100 iterations and threshold of 0.9; k-means++ on a sample of 4096.
kmeans_options kmeans_default_options(void);

// `k` and `max_k` are 1 or more. No points give no clusters. Release with kmeans_free.
kmeans_result kmeans_cluster(const point_set *points, uint32_t k, const kmeans_options *options);
// Searches by bisection for the smallest k whose BIC is good enough.
kmeans_result kmeans_choose(const point_set *points, uint32_t max_k, const kmeans_options *options);
void kmeans_free(kmeans_result *result);

// The least score that lies `threshold` of the way from the worst of `scores` to the best.
double kmeans_good_score(const double *scores, size_t count, double threshold);
