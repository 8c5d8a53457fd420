// The path that led to a branch: the last taken branches of every kind, as real cores keep it.
//
// Hardware folds a long shift register once for each table. Here the whole path is a polynomial in
// the branches' addresses, and its earlier values are kept. The hash of the last n branches is then
// one product and one difference, whatever n, and a taken branch costs one product.
#pragma once

#include <stdint.h>

#define PATH_LENGTHS 8
#define PATH_RING 1024 // above the longest length, and a power of two
#define PATH_RADIX UINT64_C(0xd1342543de82ef95)

typedef struct {
    uint64_t whole;
    uint32_t count;
    uint32_t lengths[PATH_LENGTHS]; // in taken branches, rising
    uint64_t powers[PATH_LENGTHS];  // the radix to each length
    uint64_t earlier[PATH_RING];    // `whole` at each count
} path_history;

// The lengths form a geometric series from `shortest` to `longest`, but that no two are equal.
void path_history_start(path_history *self, uint32_t shortest, uint32_t longest);

// Every bit of the result depends on the low bits of the address, which differ most.
static inline uint64_t path_scatter(uint64_t address) {
    const uint64_t product = address * UINT64_C(0x9e3779b97f4a7c15);
    return product ^ product >> 32;
}

static inline void path_history_add(path_history *self, uint64_t footprint) {
    self->whole = (self->whole + footprint) * PATH_RADIX;
    self->earlier[++self->count % PATH_RING] = self->whole;
}

// Depends on the last `lengths[which]` taken branches, and on nothing else.
static inline uint64_t path_history_hash(const path_history *self, unsigned which) {
    const uint64_t before = self->earlier[(self->count - self->lengths[which]) % PATH_RING];
    return self->whole - before * self->powers[which];
}
