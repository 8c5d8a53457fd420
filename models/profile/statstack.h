// StatStack (Eklov and Hagersten, ISPASS 2010): the miss ratio of an LRU cache of any size, from a
// histogram of reuse distances. An access's reuse distance is the number of accesses between it and
// the last one to its line.
#pragma once

#include <stdint.h>

// One bin for each distance below 16, then four for each doubling. The last is open-ended.
#define REUSE_EXACT_BINS 16
#define REUSE_BINS 80

typedef struct {
    uint64_t first_touches;
    uint32_t counts[REUSE_BINS];
} reuse_histogram;

static inline unsigned reuse_bin(uint32_t distance) {
    if (distance < REUSE_EXACT_BINS)
        return distance;
    unsigned octave = 31 - (unsigned)__builtin_clz(distance);
    unsigned bin = 4 * octave + (distance >> (octave - 2) & 3);
    return bin < REUSE_BINS ? bin : REUSE_BINS - 1;
}

// The expected stack distance of an access with this reuse distance.
double statstack_stack_distance(const reuse_histogram *reuse, uint32_t distance);

// How many accesses miss a cache of `lines` lines although they are not first touches.
double statstack_capacity_misses(const reuse_histogram *reuse, double lines);

// The share of all accesses that miss. First touches always do.
double statstack_miss_ratio(const reuse_histogram *reuse, double lines);
