// Counts random keys in a table of 64 MiB with linear probing.
#include "test/hardware/common.h"

#define SLOT_BITS 22
#define SLOTS (1 << SLOT_BITS)
#define KEYS 2500000
#define INSERTIONS 6000000

typedef struct {
    uint64_t key, count;
} slot;

static uint64_t hash(uint64_t key) {
    key *= 0x9e3779b97f4a7c15U;
    return ((key ^ key >> 29) * 0xbf58476d1ce4e5b9U) >> (64 - SLOT_BITS);
}

int main(void) {
    slot *table = NEW(slot, SLOTS);
    for (int i = 0; i < SLOTS; i++)
        table[i] = (slot){UINT64_MAX, 0};
    uint64_t state = 1, distinct = 0;
    for (int i = 0; i < INSERTIONS; i++) {
        uint64_t key = next_random(&state) % KEYS, at = hash(key);
        while (table[at].count && table[at].key != key)
            at = (at + 1) % SLOTS;
        table[at].key = key;
        distinct += table[at].count++ == 0;
    }
    printf("%lu\n", distinct);
}
