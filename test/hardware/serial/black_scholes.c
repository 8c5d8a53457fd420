// Prices options with the C library's logarithm, exponential and error function.
#include "test/hardware/common.h"

#define OPTIONS 800000

static double normal(double x) {
    return 0.5 * erfc(-x / sqrt(2));
}

int main(void) {
    uint64_t state = 1;
    double total = 0, rate = 0.03;
    for (int i = 0; i < OPTIONS; i++) {
        double spot = 50 + 100 * next_fraction(&state), strike = 50 + 100 * next_fraction(&state);
        double years = 0.1 + 2 * next_fraction(&state);
        double deviation = (0.1 + 0.4 * next_fraction(&state)) * sqrt(years);
        double d = (log(spot / strike) + rate * years) / deviation + deviation / 2;
        total += spot * normal(d) - strike * exp(-rate * years) * normal(d - deviation);
    }
    printf("%g\n", total);
}
