// y += a * x, again and again, over vectors far larger than the caches.
#include "traces/workloads/workload.h"

typedef struct {
    size_t blocks, block, sweeps; // the vectors have `blocks` blocks of `block` numbers
} shape;

static const shape sizes[SIZE_COUNT] = {{64, 2048, 3}, {2048, 3072, 4}, {1025, 10240, 16}};

static void add_scaled(float *y, float scale, const float *x, size_t count) {
    for (size_t i = 0; i < count; i++)
        y[i] += scale * x[i];
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    size_t count = size.blocks * size.block;
    const float *x = workload_floats(count);
    float *y = workload_allocate(count, sizeof(float));

    taskleap_roi_begin();
#pragma omp parallel
    for (size_t sweep = 1; sweep <= size.sweeps; sweep++) {
#pragma omp for schedule(static)
        for (size_t first = 0; first < count; first += size.block) {
#pragma omp task
            add_scaled(y + first, (float)sweep, x + first, size.block);
        }
    }
    taskleap_roi_end();

    double scales = (double)(size.sweeps * (size.sweeps + 1)) / 2;
    bool correct = true;
    for (size_t i = 0; i < count; i += 251)
        correct &= workload_close(y[i], scales * x[i], 1e-5);
    return workload_verdict("vector_operation", correct);
}
