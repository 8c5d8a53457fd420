// Gauss-Seidel sweeps over tiles, as tasks with dependences.
#include "test/hardware/common.h"

#define TILE 64
#define TILES 14
#define SIDE (TILE * TILES + 2)
#define SWEEPS 36

typedef double line[SIDE];

static void relax(line *grid, int top, int left) {
    for (int y = top; y < top + TILE; y++)
        for (int x = left; x < left + TILE; x++)
            grid[y][x] = (grid[y - 1][x] + grid[y + 1][x] + grid[y][x + 1] + grid[y][x - 1]) / 4;
}

int main(void) {
    line *grid = NEW(line, SIDE);
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            grid[y][x] = 1 + (x ^ y);
#pragma omp parallel
#pragma omp single
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int i = 1; i <= TILES; i++)
            for (int j = 1; j <= TILES; j++) {
                // The grid's first cells stand for the tiles.
#pragma omp task depend(inout                                                                      \
                        : grid[i][j])                                                              \
    depend(in                                                                                      \
           : grid[i - 1][j], grid[i][j - 1], grid[i + 1][j], grid[i][j + 1])
                relax(grid, 1 + (i - 1) * TILE, 1 + (j - 1) * TILE);
            }
    printf("%g\n", grid[SIDE / 2][SIDE / 2]);
}
