// Fibonacci numbers by the naive recursion, with a task for each call above a cut-off.
#include "traces/workloads/workload.h"

typedef struct {
    unsigned n, cutoff;
} shape;

static const shape sizes[SIZE_COUNT] = {{26, 15}, {34, 15}, {38, 19}};

static uint64_t serial_fib(unsigned n) {
    return n < 2 ? n : serial_fib(n - 1) + serial_fib(n - 2);
}

static uint64_t fib(unsigned n, unsigned cutoff) {
    if (n <= cutoff)
        return serial_fib(n);
    uint64_t last = 0, before_last = 0;
#pragma omp task shared(last)
    last = fib(n - 1, cutoff);
#pragma omp task shared(before_last)
    before_last = fib(n - 2, cutoff);
#pragma omp taskwait
    return last + before_last;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    uint64_t found = 0;

    taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
    found = fib(size.n, size.cutoff);
    taskleap_roi_end();

    double binet = pow((1 + sqrt(5)) / 2, size.n) / sqrt(5);
    return workload_verdict("fib", found == (uint64_t)round(binet));
}
