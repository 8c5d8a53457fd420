// Static loops that stream through two arrays which no cache holds.
#include "test/hardware/common.h"

#define COUNT 4000000
#define PASSES 20

int main(void) {
    double *x = NEW(double, COUNT), *y = NEW(double, COUNT);
#pragma omp parallel for
    for (int i = 0; i < COUNT; i++) {
        x[i] = i;
        y[i] = 1;
    }
    for (int pass = 0; pass < PASSES; pass++) {
#pragma omp parallel for
        for (int i = 0; i < COUNT; i++)
            y[i] += 0.25 * x[i];
    }
    printf("%g\n", y[COUNT / 2]);
}
