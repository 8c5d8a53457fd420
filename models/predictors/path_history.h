// The path that led to a branch: the last taken branches of every kind, as real cores keep it.
//
// Hardware folds a long shift register once for each table. Here the whole path is a polynomial in
// the branches' addresses, and its earlier values are kept. The hash of the last n branches is then
// one product and one difference, whatever n, and a taken branch costs one product.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define PATH_LENGTHS 8
#define PATH_RING 1024 // above the longest length, and a power of two
#define PATH_RADIX 0x915f77f5U

// A value for each of four lengths.
typedef uint32_t path_lanes __attribute__((vector_size(16)));

typedef struct {
    path_lanes powers[PATH_LENGTHS / 4]; // the radix to each length
    uint32_t lengths[PATH_LENGTHS];      // in taken branches, rising
    uint32_t whole, newest;
    // `whole` as it was, from `newest` upwards. The ring is there twice, so that no read wraps.
    uint32_t earlier[2 * PATH_RING];
} path_history;

// The lengths form a geometric series from `shortest` to `longest`, except that no two are equal.
void path_history_start(path_history *self, uint32_t shortest, uint32_t longest);

// Every bit of the result depends on the low bits of the address, which differ most.
static inline uint32_t path_scatter(uint64_t address) {
    const uint64_t product = address * UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)(product ^ product >> 32);
}

// The host cannot foresee `taken`, so this does not branch on it.
static inline void path_history_add(path_history *self, uint32_t footprint, bool taken) {
    const uint32_t change = (self->whole + footprint) * PATH_RADIX - self->whole;
    const uint32_t whole = self->whole + (change & -(uint32_t)taken);
    const uint32_t newest = (self->newest - taken) % PATH_RING;
    self->earlier[newest] = self->earlier[newest + PATH_RING] = self->whole = whole;
    self->newest = newest;
}

// For four lengths, from the one at 4 * `half`: a hash of just that many branches.
static inline path_lanes path_history_hashes(const path_history *self, unsigned half) {
    const uint32_t *earlier = self->earlier + self->newest;
    const uint32_t *lengths = self->lengths + 4 * half;
    const path_lanes before = {earlier[lengths[0]], earlier[lengths[1]], earlier[lengths[2]],
                               earlier[lengths[3]]};
    return self->whole - before * self->powers[half];
}
