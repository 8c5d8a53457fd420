// A histogram of bytes. Each task counts a block and adds its counts to the shared bins atomically.
#include "traces/workloads/workload.h"

typedef struct {
    size_t blocks, block_bytes;
} shape;

static const shape sizes[SIZE_COUNT] = {{128, 4096}, {8192, 3072}, {16384, 13312}};

enum {
    BINS = 256
};

static void count_block(const uint8_t *block, size_t size_bytes, uint32_t *bins) {
    uint32_t counts[BINS] = {0};
    for (size_t i = 0; i < size_bytes; i++)
        counts[block[i]]++;
    for (size_t bin = 0; bin < BINS; bin++) {
#pragma omp atomic
        bins[bin] += counts[bin];
    }
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    size_t total = size.blocks * size.block_bytes;
    const uint8_t *data = workload_bytes(total);
    uint32_t *bins = workload_allocate(BINS, sizeof(uint32_t));

    taskleap_roi_begin();
#pragma omp parallel for schedule(static)
    for (size_t first = 0; first < total; first += size.block_bytes) {
#pragma omp task
        count_block(data + first, size.block_bytes, bins);
    }
    taskleap_roi_end();

    uint32_t expected[BINS] = {0};
    for (size_t i = 0; i < WORKLOAD_PERIOD; i++)
        expected[workload_byte(i)] += total / WORKLOAD_PERIOD + (i < total % WORKLOAD_PERIOD);
    return workload_verdict("histogram", memcmp(bins, expected, sizeof expected) == 0);
}
