// Sorts random integers a byte at a time.
#include "test/hardware/common.h"

#define COUNT 1500000
#define SORTS 4

static void sort_by_byte(const uint32_t *from, uint32_t *to, int shift) {
    size_t starts[257] = {0};
    for (int i = 0; i < COUNT; i++)
        starts[(from[i] >> shift & 255) + 1]++;
    for (int digit = 0; digit < 256; digit++)
        starts[digit + 1] += starts[digit];
    for (int i = 0; i < COUNT; i++)
        to[starts[from[i] >> shift & 255]++] = from[i];
}

int main(void) {
    uint32_t *keys = NEW(uint32_t, COUNT), *spare = NEW(uint32_t, COUNT);
    uint64_t state = 1;
    for (int sort = 0; sort < SORTS; sort++) {
        for (int i = 0; i < COUNT; i++)
            keys[i] = next_random(&state);
        for (int shift = 0; shift < 32; shift += 16) {
            sort_by_byte(keys, spare, shift);
            sort_by_byte(spare, keys, shift + 8);
        }
        printf("%u\n", keys[COUNT / 2]);
    }
}
