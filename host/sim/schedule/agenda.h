// When each core acts next, as a tournament tree. Of two cores due in the same cycle, the one with
// the lower number comes first.
#pragma once

#include <string.h>

#include "models/machine/machine.h"

#define AGENDA_CORE_BITS 6
#define AGENDA_NEVER (UINT64_MAX >> AGENDA_CORE_BITS)

typedef struct {
    uint64_t keys[2 * MACHINE_MAX_CORES]; // cycle and core; keys[1] is the least
    unsigned leaves;
} agenda;

static inline void agenda_clear(agenda *self, unsigned cores) {
    memset(self->keys, 0xff, sizeof self->keys);
    for (self->leaves = 1; self->leaves < cores;)
        self->leaves *= 2;
}

static inline void agenda_set(agenda *self, unsigned core, uint64_t cycle) {
    uint64_t key = cycle << AGENDA_CORE_BITS | core;
    for (unsigned node = self->leaves + core; node > 1; node /= 2) {
        uint64_t rival = self->keys[node ^ 1];
        self->keys[node] = key;
        key = rival < key ? rival : key;
    }
    self->keys[1] = key;
}

static inline uint64_t agenda_first_cycle(const agenda *self) {
    return self->keys[1] >> AGENDA_CORE_BITS;
}

static inline unsigned agenda_first_core(const agenda *self) {
    return (unsigned)(self->keys[1] % MACHINE_MAX_CORES);
}
