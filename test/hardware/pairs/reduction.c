// Counts the random points inside a sphere, with an atomic counter or a reduction.
#include "test/hardware/common.h"

#define BATCHES 256
#define SAMPLES 28000
#define AXES 5

static int is_inside(uint64_t *state) {
    double square = 0;
    for (int axis = 0; axis < AXES; axis++) {
        double place = next_fraction(state);
        square += place * place;
    }
    return square < 1;
}

int main(void) {
    long inside = 0;
#ifdef AFTER
#pragma omp parallel for reduction(+ : inside)
#else
#pragma omp parallel for
#endif
    for (int batch = 0; batch < BATCHES; batch++) {
        uint64_t state = (uint64_t)batch;
        for (int i = 0; i < SAMPLES; i++)
            if (is_inside(&state)) {
#ifndef AFTER
#pragma omp atomic
#endif
                inside++;
            }
    }
    printf("%ld\n", inside);
}
