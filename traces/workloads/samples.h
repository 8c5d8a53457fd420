// Labelled points in overlapping classes, for the machine-learning workloads.
#pragma once

#include "traces/workloads/workload.h"

enum {
    FEATURES = 8,
    CLASSES = 16
};

typedef struct {
    float features[FEATURES];
} sample;

static inline size_t sample_class(size_t index) {
    return random_mix(index) % CLASSES;
}

// Samples `first` and on of one endless series.
static inline sample *samples_make(size_t first, size_t count) {
    sample *samples = workload_allocate(count, sizeof(sample));
    for (size_t i = 0; i < count; i++)
        for (size_t f = 0; f < FEATURES; f++)
            samples[i].features[f] =
                (float)(workload_value(sample_class(first + i) * FEATURES + f) +
                        0.6 * workload_value((CLASSES + first + i) * FEATURES + f));
    return samples;
}

static inline float samples_squared_distance(const sample *a, const sample *b) {
    float sum = 0;
    for (size_t f = 0; f < FEATURES; f++)
        sum += (a->features[f] - b->features[f]) * (a->features[f] - b->features[f]);
    return sum;
}
