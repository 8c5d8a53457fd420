// Gaussian elimination: a parallel loop for each pivot, shorter and shorter.
#include "test/hardware/common.h"

#define SIDE 300
#define SYSTEMS 8

typedef double line[SIDE];

int main(void) {
    line *matrix = NEW(line, SIDE);
    uint64_t state = 1;
    for (int system = 0; system < SYSTEMS; system++) {
        for (int i = 0; i < SIDE; i++)
            for (int j = 0; j < SIDE; j++)
                matrix[i][j] = next_fraction(&state) + (i == j ? SIDE : 0);
        for (int pivot = 0; pivot < SIDE - 1; pivot++) {
#pragma omp parallel for
            for (int i = pivot + 1; i < SIDE; i++) {
                double factor = matrix[i][pivot] / matrix[pivot][pivot];
                for (int j = pivot; j < SIDE; j++)
                    matrix[i][j] -= factor * matrix[pivot][j];
            }
        }
        printf("%g\n", matrix[SIDE - 1][SIDE - 1]);
    }
}
