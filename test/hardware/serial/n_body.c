// Gravity between all pairs of bodies, in a form that the compiler vectorises.
#include "test/hardware/common.h"

#define BODIES 2048
#define STEPS 28

int main(void) {
    float *x = NEW(float, BODIES), *y = NEW(float, BODIES), *mass = NEW(float, BODIES);
    float *pull_x = NEW(float, BODIES), *pull_y = NEW(float, BODIES);
    uint64_t state = 1;
    for (int i = 0; i < BODIES; i++) {
        x[i] = (float)next_fraction(&state);
        y[i] = (float)next_fraction(&state);
        mass[i] = (float)next_fraction(&state);
        pull_x[i] = pull_y[i] = 0;
    }
    for (int step = 0; step < STEPS; step++) {
        for (int j = 0; j < BODIES; j++)
            for (int i = 0; i < BODIES; i++) {
                float dx = x[j] - x[i], dy = y[j] - y[i], square = dx * dx + dy * dy + 0.01F;
                float force = mass[j] / (square * sqrtf(square));
                pull_x[i] += force * dx;
                pull_y[i] += force * dy;
            }
        for (int i = 0; i < BODIES; i++) {
            x[i] += 1e-7F * pull_x[i];
            y[i] += 1e-7F * pull_y[i];
        }
    }
    printf("%g\n", x[0] + y[0]);
}
