// Square matrices of doubles, stored by rows, for the workloads that multiply them.
#pragma once

#include "traces/workloads/workload.h"

static inline double *dense_random(size_t order, uint64_t seed) {
    double *values = workload_allocate(order * order, sizeof(double));
    for (size_t i = 0; i < order * order; i++)
        values[i] = workload_value((seed << 32) + i);
    return values;
}

// A square part of a larger matrix.
typedef struct {
    double *values;
    size_t stride;
} dense_view;

static inline dense_view dense_part(dense_view whole, size_t row, size_t column) {
    return (dense_view){whole.values + row * whole.stride + column, whole.stride};
}

// c += scale * a * b
static inline void dense_multiply_add(dense_view c, double scale, dense_view a, dense_view b,
                                      size_t edge) {
    for (size_t i = 0; i < edge; i++)
        for (size_t k = 0; k < edge; k++) {
            double factor = scale * a.values[i * a.stride + k], *to = c.values + i * c.stride;
            const double *from = b.values + k * b.stride;
#pragma omp simd
            for (size_t j = 0; j < edge; j++)
                to[j] += factor * from[j];
        }
}

static inline double *dense_apply(const double *matrix, const double *vector, size_t order) {
    double *result = workload_allocate(order, sizeof(double));
    for (size_t i = 0; i < order; i++)
        for (size_t j = 0; j < order; j++)
            result[i] += matrix[i * order + j] * vector[j];
    return result;
}

// Freivalds' test of c = a * b: both sides must do the same to a random vector, here a's first row.
static inline bool dense_is_product(const double *c, const double *a, const double *b,
                                    size_t order) {
    const double *found = dense_apply(c, a, order);
    const double *expected = dense_apply(a, dense_apply(b, a, order), order);
    bool correct = true;
    for (size_t i = 0; i < order; i++)
        correct &= workload_close(found[i], expected[i], 1e-10);
    return correct;
}
