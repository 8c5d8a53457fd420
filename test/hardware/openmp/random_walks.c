// Independent walks with unpredictable branches, in a guided loop.
#include "test/hardware/common.h"

#define WALKS 16000
#define RADIUS 30

int main(void) {
    long steps = 0;
#pragma omp parallel for schedule(guided) reduction(+ : steps)
    for (int walk = 0; walk < WALKS; walk++) {
        uint64_t state = (uint64_t)walk;
        for (int x = 0, y = 0; x * x + y * y < RADIUS * RADIUS; steps++) {
            double draw = next_fraction(&state);
            if (draw < 0.25)
                x++;
            else if (draw < 0.5)
                x--;
            else if (draw < 0.75)
                y++;
            else
                y--;
        }
    }
    printf("%ld\n", steps);
}
