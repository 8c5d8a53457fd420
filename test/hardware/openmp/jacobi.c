// A five-point stencil with a reduction in each sweep.
#include "test/hardware/common.h"

#define SIDE 700
#define SWEEPS 70

typedef double line[SIDE];

int main(void) {
    line *now = NEW(line, SIDE), *next = NEW(line, SIDE);
#pragma omp parallel for
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            now[y][x] = next[y][x] = 1 + (x ^ y);
    double change = 0;
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        change = 0;
#pragma omp parallel for reduction(+ : change)
        for (int y = 1; y < SIDE - 1; y++)
            for (int x = 1; x < SIDE - 1; x++) {
                next[y][x] = (now[y][x - 1] + now[y][x + 1] + now[y - 1][x] + now[y + 1][x]) / 4;
                change += fabs(next[y][x] - now[y][x]);
            }
        line *old = now;
        now = next, next = old;
    }
    printf("%g\n", change);
}
