// DBSCAN. A core point has `min_weight` or more within the radius, itself included. Core points
// within the radius of each other share a cluster, any other point within the radius of a core
// point joins one such, and the rest are noise.
//
// No exact algorithm is near-linear for points that fill many dimensions, so each search has a
// budget. Up to 2,000 points it never runs out, and beyond that only on such clouds. The clusters
// may then be split further and more points be called noise, but nothing is ever joined wrongly.
#pragma once

#include <stdbool.h>

#include "sampler/cluster/points.h"

#define DBSCAN_NOISE UINT32_MAX

typedef struct {
    double min_weight;
    // The radius is points_knee_distance, kept within these bounds. Equal bounds fix it.
    double min_radius, max_radius;
    uint64_t seed;
} dbscan_options;

typedef struct {
    uint32_t count;
    uint32_t *labels; // each point's cluster, numbered by their first points, or DBSCAN_NOISE
    size_t noise_count;
    double radius;
    bool exact; // no search ran out of budget
} dbscan_result;

// For vectors whose entries add up to 1: a weight of 4, and a radius from 0.01 to 0.15.
dbscan_options dbscan_default_options(void);

// Release with dbscan_free.
dbscan_result dbscan_cluster(const point_set *points, const dbscan_options *options);
void dbscan_free(dbscan_result *result);
