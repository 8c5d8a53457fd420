// Multiplies a vector again and again by a random matrix in compressed rows.
#include "test/hardware/common.h"

#define ROWS 250000
#define MOST_IN_ROW 16
#define PRODUCTS 14

int main(void) {
    int *starts = NEW(int, ROWS + 1), *columns = NEW(int, ROWS *MOST_IN_ROW), count = 0;
    double *values = NEW(double, ROWS *MOST_IN_ROW);
    double *x = NEW(double, ROWS), *y = NEW(double, ROWS);
    uint64_t state = 1;
    starts[0] = 0;
    for (int row = 0; row < ROWS; row++) {
        int length = 4 + (int)(next_random(&state) % (MOST_IN_ROW - 3));
        for (int i = 0; i < length; i++, count++) {
            columns[count] = (int)(next_random(&state) % ROWS);
            values[count] = 1.0 / length;
        }
        starts[row + 1] = count;
        x[row] = row;
    }
    for (int product = 0; product < PRODUCTS; product++) {
        for (int row = 0; row < ROWS; row++) {
            double sum = 0;
            for (int i = starts[row]; i < starts[row + 1]; i++)
                sum += values[i] * x[columns[i]];
            y[row] = sum;
        }
        double *old = x;
        x = y, y = old;
    }
    printf("%g\n", x[0]);
}
