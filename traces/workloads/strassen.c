// Strassen's matrix multiplication: seven products of half the order in place of eight, each a
// task. Tasks near the root add large matrices, and those at the leaves multiply small ones.
#include "traces/workloads/dense.h"

typedef struct {
    size_t order, cutoff; // the order is the cut-off times a power of 2
} shape;

static const shape sizes[SIZE_COUNT] = {{80, 10}, {288, 9}, {672, 21}};

enum {
    QUARTERS = 4, // top left, top right, bottom left, bottom right
    PRODUCTS = 7
};

// How much of each quarter of A and of B goes into a product, and of it into each quarter of C.
static const struct {
    int a[QUARTERS], b[QUARTERS], c[QUARTERS];
} products[PRODUCTS] = {
    {{1, 0, 0, 1}, {1, 0, 0, 1}, {1, 0, 0, 1}},  {{0, 0, 1, 1}, {1, 0, 0, 0}, {0, 0, 1, -1}},
    {{1, 0, 0, 0}, {0, 1, 0, -1}, {0, 1, 0, 1}}, {{0, 0, 0, 1}, {-1, 0, 1, 0}, {1, 0, 1, 0}},
    {{1, 1, 0, 0}, {0, 0, 0, 1}, {-1, 1, 0, 0}}, {{-1, 0, 1, 0}, {1, 1, 0, 0}, {0, 0, 0, 1}},
    {{0, 1, 0, -1}, {0, 0, 1, 1}, {1, 0, 0, 0}},
};

static dense_view new_matrix(size_t order) {
    double *values = calloc(order * order + 1, sizeof(double));
    if (!values)
        abort();
    return (dense_view){values, order};
}

static dense_view quarter(dense_view whole, size_t index, size_t half) {
    return dense_part(whole, index / 2 * half, index % 2 * half);
}

static void add_scaled(dense_view to, int scale, dense_view from, size_t order) {
    for (size_t i = 0; scale != 0 && i < order; i++) {
#pragma omp simd
        for (size_t j = 0; j < order; j++)
            to.values[i * to.stride + j] += scale * from.values[i * from.stride + j];
    }
}

static dense_view mix_quarters(dense_view whole, const int *scales, size_t half) {
    dense_view sum = new_matrix(half);
    for (size_t q = 0; q < QUARTERS; q++)
        add_scaled(sum, scales[q], quarter(whole, q, half), half);
    return sum;
}

// Returns a new matrix.
static dense_view multiply(dense_view a, dense_view b, size_t order, size_t cutoff) {
    dense_view c = new_matrix(order), parts[PRODUCTS] = {0};
    if (order <= cutoff) {
        dense_multiply_add(c, 1, a, b, order);
        return c;
    }
    size_t half = order / 2;
    for (size_t p = 0; p < PRODUCTS; p++) {
#pragma omp task shared(parts)
        {
            dense_view left = mix_quarters(a, products[p].a, half);
            dense_view right = mix_quarters(b, products[p].b, half);
            parts[p] = multiply(left, right, half, cutoff);
            free(left.values);
            free(right.values);
        }
    }
#pragma omp taskwait
    for (size_t p = 0; p < PRODUCTS; p++) {
        for (size_t q = 0; q < QUARTERS; q++)
            add_scaled(quarter(c, q, half), products[p].c[q], parts[p], half);
        free(parts[p].values);
    }
    return c;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    dense_view a = {dense_random(size.order, 1), size.order};
    dense_view b = {dense_random(size.order, 2), size.order}, c = {0};

    taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
    c = multiply(a, b, size.order, size.cutoff);
    taskleap_roi_end();

    bool correct = dense_is_product(c.values, a.values, b.values, size.order);
    free(c.values);
    return workload_verdict("strassen", correct);
}
