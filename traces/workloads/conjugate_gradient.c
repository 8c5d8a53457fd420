// Conjugate gradients on a sparse symmetric matrix, in static loops. Three short phases alternate,
// with a barrier after each.
#include "traces/workloads/workload.h"

typedef struct {
    size_t order, iterations; // the order is a power of 2
} shape;

static const shape sizes[SIZE_COUNT] = {{1 << 10, 40}, {1 << 13, 250}, {1 << 15, 500}};

enum {
    LINKS = 6
};

// Each row has -1 in the columns of its links, and slightly more than LINKS on the diagonal.
typedef struct {
    uint32_t links[LINKS];
    double diagonal;
} row;

static double apply(const row *a, const double *x, size_t i) {
    double sum = a[i].diagonal * x[i];
    for (size_t link = 0; link < LINKS; link++)
        sum -= x[a[i].links[link]];
    return sum;
}

// `residual` starts as the right-hand side, and `x` as zeros.
static void solve(const row *a, double *x, double *residual, double *scratch, shape size) {
    double *direction = scratch, *image = scratch + size.order;
    double squared = 0, last_squared = 1;
    for (size_t iteration = 0; iteration < size.iterations; iteration++) {
        double turn = squared / last_squared, curvature = 0, slope = 0;
#pragma omp parallel for schedule(static)
        for (size_t i = 0; i < size.order; i++)
            direction[i] = residual[i] + turn * direction[i];
#pragma omp parallel for schedule(static) reduction(+ : curvature, slope)
        for (size_t i = 0; i < size.order; i++) {
            image[i] = apply(a, direction, i);
            curvature += direction[i] * image[i];
            slope += direction[i] * residual[i];
        }
        double step = slope / curvature;
        last_squared = slope;
        squared = 0;
#pragma omp parallel for schedule(static) reduction(+ : squared)
        for (size_t i = 0; i < size.order; i++) {
            x[i] += step * direction[i];
            residual[i] -= step * image[i];
            squared += residual[i] * residual[i];
        }
    }
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    row *a = workload_allocate(size.order, sizeof(row));
    double *x = workload_allocate(size.order, sizeof(double));
    double *residual = workload_allocate(size.order, sizeof(double));
    double *scratch = workload_allocate(2 * size.order, sizeof(double));
    for (size_t i = 0; i < size.order; i++) {
        size_t others[] = {i + 1, i + 19, i * 37 + 5}; // each maps the rows one to one
        for (size_t link = 0; link < LINKS / 2; link++) {
            a[i].links[link] = (uint32_t)(others[link] % size.order);
            a[others[link] % size.order].links[LINKS / 2 + link] = (uint32_t)i;
        }
        a[i].diagonal = LINKS + 0.01 * workload_value(i + size.order);
        residual[i] = workload_value(i);
    }

    taskleap_roi_begin();
    solve(a, x, residual, scratch, size);
    taskleap_roi_end();

    bool correct = true;
    for (size_t i = 0; i < size.order; i++)
        correct &= workload_close(apply(a, x, i), workload_value(i), 1e-4);
    return workload_verdict("conjugate_gradient", correct);
}
