// Sorts random integers.
#include "test/hardware/common.h"

#define COUNT 1200000

static void sort(uint32_t *keys, long low, long high) {
    while (low < high) {
        uint32_t pivot = keys[(low + high) / 2];
        long i = low, j = high;
        while (i <= j) {
            while (keys[i] < pivot)
                i++;
            while (keys[j] > pivot)
                j--;
            if (i <= j) {
                uint32_t kept = keys[i];
                keys[i++] = keys[j];
                keys[j--] = kept;
            }
        }
        sort(keys, low, j);
        low = i;
    }
}

int main(void) {
    uint32_t *keys = NEW(uint32_t, COUNT);
    uint64_t state = 1;
    for (int i = 0; i < COUNT; i++)
        keys[i] = next_random(&state);
    sort(keys, 0, COUNT - 1);
    printf("%u\n", keys[COUNT / 2]);
}
