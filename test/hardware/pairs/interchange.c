// Multiplies matrices, with the inner loop down a column or along a row.
#include "test/hardware/common.h"

#define SIDE 512

typedef double line[SIDE];

int main(void) {
    line *a = NEW(line, SIDE), *b = NEW(line, SIDE), *c = NEW(line, SIDE);
    for (int i = 0; i < SIDE; i++)
        for (int j = 0; j < SIDE; j++) {
            a[i][j] = i + j;
            b[i][j] = i - j;
            c[i][j] = 0;
        }
    for (int i = 0; i < SIDE; i++)
#ifdef AFTER
        for (int k = 0; k < SIDE; k++)
            for (int j = 0; j < SIDE; j++)
                c[i][j] += a[i][k] * b[k][j];
#else
        for (int j = 0; j < SIDE; j++)
            for (int k = 0; k < SIDE; k++)
                c[i][j] += a[i][k] * b[k][j];
#endif
    printf("%g\n", c[SIDE / 2][SIDE / 3]);
}
