// Moves particles that are an array of structures, or a structure of arrays.
#include "test/hardware/common.h"

#define COUNT 500000
#define STEPS 150

#ifdef AFTER
typedef struct {
    double x[COUNT], speed[COUNT], others[6][COUNT];
} particles;
#define FIELD(all, i, name) (all)->name[i]
#else
typedef struct {
    struct {
        double x, speed, others[6];
    } items[COUNT];
} particles;
#define FIELD(all, i, name) (all)->items[i].name
#endif

int main(void) {
    particles *all = NEW(particles, 1);
    for (int i = 0; i < COUNT; i++) {
        FIELD(all, i, x) = i;
        FIELD(all, i, speed) = i % 7;
    }
    for (int step = 0; step < STEPS; step++) {
        double interval = 1.0 / (step + 1);
        for (int i = 0; i < COUNT; i++)
            FIELD(all, i, x) += interval * FIELD(all, i, speed);
        printf("%g\n", FIELD(all, step, x));
    }
}
