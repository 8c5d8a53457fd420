// A triangular loop over pairs of points, divided in halves or dynamically.
#include "test/hardware/common.h"

#define POINTS 7000
#ifdef AFTER
#define SCHEDULE dynamic, 16
#else
#define SCHEDULE static
#endif

int main(void) {
    double *x = NEW(double, POINTS), *y = NEW(double, POINTS), energy = 0;
    uint64_t state = 1;
    for (int i = 0; i < POINTS; i++) {
        x[i] = next_fraction(&state);
        y[i] = next_fraction(&state);
    }
#pragma omp parallel for schedule(SCHEDULE) reduction(+ : energy)
    for (int i = 0; i < POINTS; i++)
        for (int j = 0; j < i; j++)
            energy += 1 / sqrt((x[i] - x[j]) * (x[i] - x[j]) + (y[i] - y[j]) * (y[i] - y[j]));
    printf("%g\n", energy);
}
