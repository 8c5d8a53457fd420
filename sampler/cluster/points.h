// Points in a space of a few dozen dimensions, which is all that clustering knows of a program, and
// the random projection that brings sparse vectors into such a space.
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

// A view: it owns neither array.
typedef struct {
    const float *values;   // `count` rows of `dimensions` finite numbers
    const double *weights; // all positive; NULL if every point weighs 1
    size_t count;
    size_t dimensions; // multiples of 4 are fastest
} point_set;

static inline const float *points_at(const point_set *points, size_t index) {
    return points->values + index * points->dimensions;
}

static inline double points_weight(const point_set *points, size_t index) {
    return points->weights ? points->weights[index] : 1;
}

// The square of the Euclidean distance. The four sums are explicit so that it is vectorised, and
// rounded the same way, by every compiler at every level of optimisation.
static inline float points_squared_distance(const float *a, const float *b, size_t dimensions) {
    typedef float lanes __attribute__((vector_size(16)));
    lanes sums = {0};
    size_t d = 0;
    for (; d + 4 <= dimensions; d += 4) {
        lanes from, to;
        memcpy(&from, a + d, sizeof from);
        memcpy(&to, b + d, sizeof to);
        sums += (to - from) * (to - from);
    }
    float sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (d = dimensions - dimensions % 4; d < dimensions; d++)
        sum += (b[d] - a[d]) * (b[d] - a[d]);
    return sum;
}

// Adds one entry of a sparse vector to its projection `point`, which starts as zeros. The matrix is
// uniformly random, a function of `seed` and `key` alone, and scaled to keep Euclidean distances on
// average.
void points_project(float *point, size_t dimensions, uint64_t seed, uint64_t key, double value);

// The distance that parts clusters from noise: the knee in the sorted distances from points to
// their nearest few neighbours, estimated from a sample. 0 for fewer than 4 points.
double points_knee_distance(const point_set *points, uint64_t seed);
