// The sum of squares of each column of a tall table. Tasks reduce blocks of rows to vectors, which
// are then added in pairs, so the parallelism halves with every level.
#include "traces/workloads/workload.h"

typedef struct {
    size_t blocks, rows, columns; // `rows` in each block; `blocks` is a power of 2
} shape;

static const shape sizes[SIZE_COUNT] = {{128, 6, 512}, {4096, 9, 512}, {8192, 9, 2048}};

static void reduce_block(const uint8_t *block, uint32_t *sums, size_t rows, size_t columns) {
    for (const uint8_t *row = block; row < block + rows * columns; row += columns)
        for (size_t column = 0; column < columns; column++)
            sums[column] += row[column] * row[column];
}

static void combine(uint32_t *sums, const uint32_t *others, size_t columns) {
    for (size_t column = 0; column < columns; column++)
        sums[column] += others[column];
}

static void reduce(const uint8_t *table, uint32_t *sums, shape size) {
#pragma omp for schedule(static)
    for (size_t block = 0; block < size.blocks; block++) {
#pragma omp task
        reduce_block(table + block * size.rows * size.columns, sums + block * size.columns,
                     size.rows, size.columns);
    }
    for (size_t gap = 1; gap < size.blocks; gap *= 2) {
#pragma omp for schedule(static)
        for (size_t block = 0; block < size.blocks; block += 2 * gap) {
#pragma omp task
            combine(sums + block * size.columns, sums + (block + gap) * size.columns, size.columns);
        }
    }
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    size_t cells = size.blocks * size.rows * size.columns;
    const uint8_t *table = workload_bytes(cells);
    uint32_t *sums = workload_allocate(size.blocks * size.columns, sizeof(uint32_t));

    taskleap_roi_begin();
#pragma omp parallel
    reduce(table, sums, size);
    taskleap_roi_end();

    bool correct = true;
    for (size_t column = 0; column < size.columns; column += 127) {
        uint32_t expected = 0;
        for (size_t at = column; at < cells; at += size.columns)
            expected += table[at] * table[at];
        correct &= sums[column] == expected;
    }
    return workload_verdict("reduction", correct);
}
