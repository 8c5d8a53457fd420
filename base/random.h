// Seeded random numbers (SplitMix64) that are the same on every machine and with every compiler.
#pragma once

#include <stdint.h>

typedef struct {
    uint64_t state; // any seed will do
} random_source;

// Scrambles a value; also serves as a hash.
static inline uint64_t random_mix(uint64_t value) {
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9U;
    value = (value ^ (value >> 27)) * 0x94d049bb133111ebU;
    return value ^ (value >> 31);
}

static inline uint64_t random_next(random_source *source) {
    source->state += 0x9e3779b97f4a7c15U;
    return random_mix(source->state);
}

// In [0, bound). `bound` is not 0.
static inline uint64_t random_below(random_source *source, uint64_t bound) {
    return random_next(source) % bound;
}

// In [0, 1).
static inline double random_fraction(random_source *source) {
    return (double)(random_next(source) >> 11) * 0x1p-53;
}
