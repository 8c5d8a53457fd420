// What every workload shares: its command line, its memory and its verdict. A workload sets up its
// input, computes between taskleap_roi_begin and taskleap_roi_end, and then checks its own answer.
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "traces/taskleap.h"

typedef enum {
    SIZE_SMALL,  // a few million instructions
    SIZE_MEDIUM, // 100 to 200 million
    SIZE_STUDY,  // a little over a billion
    SIZE_COUNT
} workload_size;

// The size that the command line names, or small. Ends the program on anything else.
static inline workload_size workload_parse(int argc, char **argv) {
    static const char *const names[SIZE_COUNT] = {"small", "medium", "study"};
    if (argc < 2)
        return SIZE_SMALL;
    for (int size = 0; argc == 2 && size < SIZE_COUNT; size++)
        if (strcmp(argv[1], names[size]) == 0)
            return (workload_size)size;
    (void)fprintf(stderr, "usage: %s [small|medium|study]\n", argv[0]);
    exit(2);
}

// Zeroed, aligned to a cache line, and kept until the program ends.
static inline void *workload_allocate(size_t count, size_t item_bytes) {
    enum {
        LINE_BYTES = 64
    };
    char *block = calloc(count * item_bytes + LINE_BYTES, 1);
    if (!block) {
        (void)fputs("out of memory\n", stderr);
        exit(1);
    }
    return block + (LINE_BYTES - (uintptr_t)block % LINE_BYTES);
}

static inline size_t workload_min(size_t a, size_t b) {
    return a < b ? a : b;
}

// A fixed value in [0, 1) for each index. It is cheap, since set-up also runs under the recorder,
// and lets a check recompute any input.
static inline double workload_value(uint64_t index) {
    uint64_t bits = (index + 1) * 0x9e3779b97f4a7c15U;
    return (double)(int64_t)((bits * (bits >> 32)) >> 11) * 0x1p-53;
}

// Large inputs whose values steer no branch repeat after this many items, a prime, so that copying
// can fill them.
#define WORKLOAD_PERIOD 4093

// Fills `block` with copies of its first `period_bytes`.
static inline void workload_repeat(void *block, size_t period_bytes, size_t size_bytes) {
    for (size_t done = period_bytes; done < size_bytes; done += period_bytes)
        memcpy((char *)block + done, block, workload_min(period_bytes, size_bytes - done));
}

// Item i is workload_value(i % WORKLOAD_PERIOD).
static inline float *workload_floats(size_t count) {
    float *values = workload_allocate(count + WORKLOAD_PERIOD, sizeof(float));
    for (size_t i = 0; i < WORKLOAD_PERIOD; i++)
        values[i] = (float)workload_value(i);
    workload_repeat(values, WORKLOAD_PERIOD * sizeof(float), count * sizeof(float));
    return values;
}

// Item i is workload_byte(i).
static inline uint8_t workload_byte(size_t index) {
    return (uint8_t)(256 * workload_value(index % WORKLOAD_PERIOD));
}

static inline uint8_t *workload_bytes(size_t count) {
    uint8_t *values = workload_allocate(count + WORKLOAD_PERIOD, 1);
    for (size_t i = 0; i < WORKLOAD_PERIOD; i++)
        values[i] = workload_byte(i);
    workload_repeat(values, WORKLOAD_PERIOD, count);
    return values;
}

// e^x to within 0.001% for |x| up to 7. The C library's would use FMA, which records slowly.
static inline double workload_exp(double x) {
    if (x < -40)
        return 0;
    double y = x / 64;
    double power = 1 + y * (1 + y * (1.0 / 2 + y * (1.0 / 6 + y * (1.0 / 24))));
    for (int i = 0; i < 6; i++)
        power *= power;
    return power;
}

// False for a NaN.
static inline bool workload_close(double found, double expected, double tolerance) {
    return fabs(found - expected) <= tolerance * fmax(1, fabs(expected));
}

// Whether the keys are in order and still add up to `sum`.
static inline bool workload_is_sorted(const uint32_t *keys, size_t count, uint64_t sum) {
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && keys[i - 1] > keys[i])
            return false;
        sum -= keys[i];
    }
    return sum == 0;
}

// Prints the verdict and returns the exit status.
static inline int workload_verdict(const char *name, bool correct) {
    printf("%s: %s\n", name, correct ? "correct" : "WRONG");
    return correct ? 0 : 1;
}
