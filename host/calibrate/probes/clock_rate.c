#include "host/calibrate/probes/clock_rate.h"

#include <math.h>
#include <stdint.h>

#include "base/clock.h"

#define CLOCK_ROUNDS 256
#define TRIALS 32

// On every x86-64 an addition of two registers takes one cycle, and a multiplication three or more.
// A neighbour on the core holds up a chain of the second less.
double clock_period_seconds(void) {
    uint64_t value = 1, rounds = CLOCK_ROUNDS;
    const double start = clock_seconds();
    __asm__ volatile("1:\n.rept 96; add %0, %0; .endr; dec %1; jnz 1b"
                     : "+r"(value), "+r"(rounds)::"cc", "memory");
    const double middle = clock_seconds();
    rounds = CLOCK_ROUNDS;
    __asm__ volatile("1:\n.rept 32; imul %0, %0; .endr; dec %1; jnz 1b"
                     : "+r"(value), "+r"(rounds)::"cc", "memory");
    return fmin(middle - start, clock_seconds() - middle) / (CLOCK_ROUNDS * 96);
}

double clock_rate_ghz(void) {
    double period = INFINITY;
    for (int i = 0; i < TRIALS; i++)
        period = fmin(period, clock_period_seconds());
    return 1e-9 / period;
}
