// Looks random keys up in a sorted array.
#include "test/hardware/common.h"

#define COUNT 3000000
#define SEARCHES 700000

int main(void) {
    uint32_t *keys = NEW(uint32_t, COUNT), last = 0;
    uint64_t state = 1;
    for (int i = 0; i < COUNT; i++)
        keys[i] = last += 1 + next_random(&state) % 8;
    long found = 0;
    for (int i = 0; i < SEARCHES; i++) {
        uint32_t key = next_random(&state) % last;
        int low = 0, high = COUNT - 1;
        while (low < high) {
            int middle = (low + high) / 2;
            if (keys[middle] < key)
                low = middle + 1;
            else
                high = middle;
        }
        found += keys[low] == key;
    }
    printf("%ld\n", found);
}
