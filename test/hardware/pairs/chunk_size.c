// Collatz sequences in a dynamic loop, handed out two or 512 at a time.
#include "test/hardware/common.h"

#define COUNT 400000
#ifdef AFTER
#define CHUNK 512
#else
#define CHUNK 2
#endif

int main(void) {
    long steps = 0;
#pragma omp parallel for schedule(dynamic, CHUNK) reduction(+ : steps)
    for (int start = 1; start < COUNT; start++)
        for (uint64_t n = (uint64_t)start; n != 1; steps++)
            n = n % 2 ? 3 * n + 1 : n / 2;
    printf("%ld\n", steps);
}
