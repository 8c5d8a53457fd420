// Rows of very different cost, handed out by a dynamic loop.
#include "test/hardware/common.h"

#define SIDE 700
#define LIMIT 256

int main(void) {
    long total = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : total)
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++) {
            double real = 2.5 * column / SIDE - 2, imaginary = 2.5 * row / SIDE - 1.25;
            double x = 0, y = 0;
            int steps = 0;
            for (; steps < LIMIT && x * x + y * y < 4; steps++) {
                double next = x * x - y * y + real;
                y = 2 * x * y + imaginary;
                x = next;
            }
            total += steps;
        }
    printf("%ld\n", total);
}
