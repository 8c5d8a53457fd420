// The product of two matrices as the textbook has it, divided by rows.
#include "test/hardware/common.h"

#define SIDE 450

typedef double line[SIDE];

int main(void) {
    line *a = NEW(line, SIDE), *b = NEW(line, SIDE), *c = NEW(line, SIDE);
    for (int i = 0; i < SIDE; i++)
        for (int j = 0; j < SIDE; j++) {
            a[i][j] = i + j;
            b[i][j] = i - j;
        }
#pragma omp parallel for
    for (int i = 0; i < SIDE; i++)
        for (int j = 0; j < SIDE; j++) {
            double sum = 0;
            for (int k = 0; k < SIDE; k++)
                sum += a[i][k] * b[k][j];
            c[i][j] = sum;
        }
    printf("%g\n", c[SIDE / 2][SIDE / 3]);
}
