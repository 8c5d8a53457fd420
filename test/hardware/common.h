// What the small programs share: malloc that cannot fail, and repeatable random numbers.
#pragma once

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NEW(type, count) ((type *)allocate((count) * sizeof(type)))

static inline void *allocate(size_t size_bytes) {
    void *block = malloc(size_bytes);
    if (!block) {
        perror("malloc");
        exit(1);
    }
    return block;
}

// The upper half of a linear congruential generator.
static inline uint32_t next_random(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 32);
}

// From 0 up to 1.
static inline double next_fraction(uint64_t *state) {
    return next_random(state) * 0x1p-32;
}

// The numbers below `count`, in random order.
static inline uint32_t *shuffled(uint32_t count) {
    uint32_t *order = NEW(uint32_t, count);
    uint64_t state = count;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t other = next_random(&state) % (i + 1);
        order[i] = i;
        order[i] = order[other];
        order[other] = i;
    }
    return order;
}
