// Walks down the columns of a matrix that is stored by rows.
#include "test/hardware/common.h"

#define ROWS 3000
#define COLUMNS 1500
#define PASSES 8

int main(void) {
    float *matrix = NEW(float, ROWS *COLUMNS);
    for (int i = 0; i < ROWS * COLUMNS; i++)
        matrix[i] = (float)(i & 255);
    double largest = 0;
    for (int pass = 0; pass < PASSES; pass++)
        for (int column = pass; column < COLUMNS; column++) {
            double sum = 0;
            for (int row = 0; row < ROWS; row++)
                sum += matrix[row * COLUMNS + column];
            largest = sum > largest ? sum : largest;
        }
    printf("%g\n", largest);
}
