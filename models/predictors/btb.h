// The branch target buffer: which taken branches the front end knows before it has decoded them.
// It has one level, with least-recently-used replacement in each set.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define BTB_WAYS 8

typedef struct {
    uint32_t (*sets)[BTB_WAYS]; // tags, the last used first; 0 is an empty way
    uint32_t set_count;
} btb;

// Says whether the branch was there, and makes it the last used of its set.
static inline bool btb_touch(btb *self, uint64_t site) {
    // Multiples of the golden ratio spread evenly, so a regular run of branches fills every set.
    const uint64_t key = site * UINT64_C(0x9e3779b97f4a7c15);
    uint32_t *set = self->sets[(key >> 32) * self->set_count >> 32];
    const uint32_t tag = (uint32_t)(key >> 16) | 1;
    uint32_t moved = tag;
    for (unsigned way = 0; way < BTB_WAYS; way++) {
        const uint32_t found = set[way];
        set[way] = moved;
        if (found == tag)
            return true;
        moved = found;
    }
    return false;
}
