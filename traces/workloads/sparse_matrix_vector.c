// Repeated products of a sparse matrix and a vector. Each task has the same number of rows, but
// some have many times the entries of others, and the matrix is far larger than the caches.
#include "traces/workloads/workload.h"

typedef struct {
    size_t order, blocks, products;
} shape;

static const shape sizes[SIZE_COUNT] = {{1 << 13, 32, 3}, {5 << 16, 128, 4}, {9 << 17, 128, 8}};

enum {
    PATTERN_PERIOD = 262139 // the entries' columns repeat after this many
};

// Compressed sparse rows.
typedef struct {
    uint32_t *starts, *columns;
    float *values;
} matrix;

static void multiply_rows(const matrix *a, const float *x, float *y, size_t first, size_t count) {
    for (size_t row = first; row < first + count; row++) {
        float sum = 0;
        for (size_t entry = a->starts[row]; entry < a->starts[row + 1]; entry++)
            sum += a->values[entry] * x[a->columns[entry]];
        y[row] = sum;
    }
}

static matrix prepare(shape size) {
    matrix a = {.starts = workload_allocate(size.order + 1, sizeof(uint32_t))};
    for (size_t block = 0, row = 0; block < size.blocks; block++) {
        double weight = workload_value(block), longest = 6 + 100 * weight * weight * weight;
        for (size_t end = row + size.order / size.blocks; row < end; row++)
            a.starts[row + 1] = a.starts[row] + 1 + (uint32_t)(longest * workload_value(row));
    }
    size_t entries = a.starts[size.order];
    a.values = workload_floats(entries);
    a.columns = workload_allocate(entries, sizeof(uint32_t));
    for (size_t entry = 0; entry < workload_min(entries, PATTERN_PERIOD); entry++)
        a.columns[entry] = (uint32_t)(random_mix(entry) % size.order);
    workload_repeat(a.columns, PATTERN_PERIOD * sizeof(uint32_t), entries * sizeof(uint32_t));
    return a;
}

static bool check(const matrix *a, const float *x, const float *y, size_t order) {
    bool correct = true;
    for (size_t row = 0; row < order; row += 251) {
        double expected = 0;
        for (size_t entry = a->starts[row]; entry < a->starts[row + 1]; entry++)
            expected += workload_value(entry % WORKLOAD_PERIOD) * x[a->columns[entry]];
        correct &= workload_close(y[row], expected, 1e-5);
    }
    return correct;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    const matrix a = prepare(size);
    size_t rows = size.order / size.blocks;
    float *vectors = workload_floats((size.products + 1) * size.order);
    const float *last = vectors + size.products * size.order;

    taskleap_roi_begin();
#pragma omp parallel
    for (float *x = vectors; x < last; x += size.order) {
#pragma omp for schedule(static)
        for (size_t first = 0; first < size.order; first += rows) {
#pragma omp task
            multiply_rows(&a, x, x + size.order, first, rows);
        }
    }
    taskleap_roi_end();

    bool correct = true;
    for (const float *x = vectors; x < last; x += size.order)
        correct &= check(&a, x, x + size.order, size.order);
    return workload_verdict("sparse_matrix_vector", correct);
}
