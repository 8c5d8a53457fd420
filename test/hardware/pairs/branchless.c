// Keeps the values below a limit, with a branch or with arithmetic.
#include "test/hardware/common.h"

#define COUNT 500000
#define PASSES 120

int main(void) {
    uint32_t *values = NEW(uint32_t, COUNT), *kept = NEW(uint32_t, COUNT + 1);
    uint64_t state = 1, sum = 0;
    for (int i = 0; i < COUNT; i++)
        values[i] = next_random(&state) % 1000;
    for (uint32_t pass = 0; pass < PASSES; pass++) {
        size_t count = 0;
        for (int i = 0; i < COUNT; i++) {
#ifdef AFTER
            kept[count] = values[i];
            count += values[i] < 100 + pass;
#else
            if (values[i] < 100 + pass)
                kept[count++] = values[i];
#endif
        }
        sum += count ? kept[count / 2] : 0;
    }
    printf("%lu\n", sum);
}
