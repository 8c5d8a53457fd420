// Smooths and normalises a signal. Only the compiler's flags change.
#include "test/hardware/common.h"

#define COUNT 20001
#define PASSES 2400

int main(void) {
    double *from = NEW(double, COUNT), *to = NEW(double, COUNT);
    uint64_t state = 1;
    for (int i = 0; i < COUNT; i++)
        from[i] = to[i] = next_fraction(&state);
    for (int pass = 0; pass < PASSES; pass++) {
        for (int i = 1; i < COUNT - 1; i++)
            to[i] = (from[i - 1] + from[i] + from[i + 1]) / sqrt(8 + from[i]);
        double *old = from;
        from = to, to = old;
    }
    printf("%g\n", from[COUNT / 2]);
}
