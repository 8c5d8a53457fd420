// Modular powers, with a modulus that is read at run time or known to the compiler.
#include "test/hardware/common.h"

#define BASES 500000
#define PRIME 1000000007

#ifdef AFTER
static const uint64_t given_modulus = PRIME;
#else
static const volatile uint64_t given_modulus = PRIME;
#endif

int main(void) {
    uint64_t modulus = given_modulus, sum = 0;
    for (uint64_t base = 1; base <= BASES; base++) {
        uint64_t power = 1, square = base;
        for (uint64_t exponent = modulus - 2; exponent; exponent /= 2) {
            if (exponent % 2)
                power = power * square % modulus;
            square = square * square % modulus;
        }
        sum += power;
    }
    printf("%lu\n", sum);
}
