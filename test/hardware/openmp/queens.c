// An uneven tree of tasks that counts the ways to place queens.
#include "test/hardware/common.h"

#define SIDE 13
#define TASK_ROWS 3

static long place(int row, unsigned columns, unsigned rising, unsigned falling) {
    if (row == SIDE)
        return 1;
    long ways = 0;
    for (unsigned open = ~(columns | rising | falling) & ((1U << SIDE) - 1); open;
         open &= open - 1) {
        unsigned bit = open & -open;
        if (row >= TASK_ROWS) {
            ways += place(row + 1, columns | bit, (rising | bit) << 1, (falling | bit) >> 1);
            continue;
        }
#pragma omp task shared(ways)
        {
            long found = place(row + 1, columns | bit, (rising | bit) << 1, (falling | bit) >> 1);
#pragma omp atomic
            ways += found;
        }
    }
    if (row < TASK_ROWS) {
#pragma omp taskwait
    }
    return ways;
}

int main(void) {
#pragma omp parallel
#pragma omp single
    for (int repeat = 0; repeat < 2; repeat++)
        printf("%ld\n", place(0, 0, 0, 0));
}
