// A seven-point stencil in three dimensions.
#include "test/hardware/common.h"

#define SIDE 130
#define STEPS 40

typedef double plane[SIDE][SIDE];

int main(void) {
    plane *now = NEW(plane, SIDE), *next = NEW(plane, SIDE);
    for (int z = 0; z < SIDE; z++)
        for (int y = 0; y < SIDE; y++)
            for (int x = 0; x < SIDE; x++)
                now[z][y][x] = next[z][y][x] = 1 + (x ^ y ^ z);
    for (int step = 0; step < STEPS; step++) {
        for (int z = 1; z < SIDE - 1; z++)
            for (int y = 1; y < SIDE - 1; y++)
                for (int x = 1; x < SIDE - 1; x++)
                    next[z][y][x] = 0.4 * now[z][y][x] +
                                    0.1 * (now[z][y][x - 1] + now[z][y][x + 1] + now[z][y - 1][x] +
                                           now[z][y + 1][x] + now[z - 1][y][x] + now[z + 1][y][x]);
        plane *old = now;
        now = next, next = old;
    }
    printf("%g\n", now[SIDE / 2][SIDE / 2][SIDE / 2]);
}
