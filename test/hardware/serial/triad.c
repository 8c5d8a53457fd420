// Streams through three arrays that no cache holds.
#include "test/hardware/common.h"

#define COUNT 3000000
#define PASSES 20

int main(void) {
    double *a = NEW(double, COUNT), *b = NEW(double, COUNT), *c = NEW(double, COUNT);
    for (int i = 0; i < COUNT; i++) {
        b[i] = i;
        c[i] = 1;
    }
    for (int pass = 0; pass < PASSES; pass++) {
        for (int i = 0; i < COUNT; i++)
            a[i] = b[i] + 0.5 * c[i];
        double *oldest = c;
        c = b, b = a, a = oldest;
    }
    printf("%g\n", b[COUNT / 2]);
}
