#include "sampler/cluster/points.h"

#include <float.h>
#include <math.h>

#include "base/random.h"

enum {
    KNEE_QUERIES = 128,
    KNEE_CANDIDATES = 2048,
    KNEE_NEIGHBOUR = 4, // the point itself counts
};

void points_project(float *point, size_t dimensions, uint64_t seed, uint64_t key, double value) {
    random_source row = {random_mix(random_mix(seed) + key)};
    // Entries are uniform in [-1, 1], with a variance of a third, and take 16 random bits each.
    float scale = (float)(value * sqrt(3 / (double)dimensions) / 32767.5);
    uint64_t bits = 0;
    for (size_t d = 0; d < dimensions; d++) {
        bits = d % 4 == 0 ? random_next(&row) : bits >> 16;
        point[d] += scale * ((float)(uint16_t)bits - 32767.5F);
    }
}

// All of `count` indices if there are no more than `wanted`, else one from each equal stretch.
static size_t spread_indices(size_t count, size_t wanted, random_source *random, size_t *indices) {
    wanted = wanted < count ? wanted : count;
    for (size_t i = 0; i < wanted; i++) {
        size_t first = i * count / wanted, end = (i + 1) * count / wanted;
        indices[i] = first + random_below(random, end - first);
    }
    return wanted;
}

static void insert_sorted(float *values, size_t last, float value) {
    for (; last > 0 && values[last - 1] > value; last--)
        values[last] = values[last - 1];
    values[last] = value;
}

// The sorted distances rise slowly through the clusters and steeply through the noise. The knee is
// where they lie furthest below the straight line from the first to the last.
double points_knee_distance(const point_set *points, uint64_t seed) {
    random_source random = {seed};
    size_t queries[KNEE_QUERIES], candidates[KNEE_CANDIDATES];
    size_t query_count = spread_indices(points->count, KNEE_QUERIES, &random, queries);
    size_t candidate_count = spread_indices(points->count, KNEE_CANDIDATES, &random, candidates);
    if (candidate_count < KNEE_NEIGHBOUR)
        return 0;
    float reach[KNEE_QUERIES] = {0};
    for (size_t q = 0; q < query_count; q++) {
        float closest[KNEE_NEIGHBOUR];
        for (size_t n = 0; n < KNEE_NEIGHBOUR; n++)
            closest[n] = FLT_MAX;
        for (size_t c = 0; c < candidate_count && closest[KNEE_NEIGHBOUR - 1] > 0; c++) {
            float squared =
                points_squared_distance(points_at(points, queries[q]),
                                        points_at(points, candidates[c]), points->dimensions);
            if (squared < closest[KNEE_NEIGHBOUR - 1])
                insert_sorted(closest, KNEE_NEIGHBOUR - 1, squared);
        }
        insert_sorted(reach, q, sqrtf(closest[KNEE_NEIGHBOUR - 1]));
    }
    size_t knee = query_count - 1;
    double slope = (reach[knee] - reach[0]) / (double)knee, deepest = 0;
    for (size_t q = 0; q < query_count; q++) {
        double depth = reach[0] + slope * (double)q - reach[q];
        if (depth > deepest) {
            deepest = depth;
            knee = q;
        }
    }
    return reach[knee];
}
