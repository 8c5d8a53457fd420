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

static inline void taskleap_roi_begin(void) {}
static inline void taskleap_roi_end(void) {}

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

// A fixed value in [0, 1) for each index. It is cheap, since set-up also runs under the recorder,
// and lets a check recompute any input.
static inline double workload_value(uint64_t index) {
    uint64_t bits = (index + 1) * 0x9e3779b97f4a7c15U;
    return (double)(int64_t)((bits * (bits >> 32)) >> 11) * 0x1p-53;
}

// False for a NaN.
static inline bool workload_close(double found, double expected, double tolerance) {
    return fabs(found - expected) <= tolerance * fmax(1, fabs(expected));
}

// Prints the verdict and returns the exit status.
static inline int workload_verdict(const char *name, bool correct) {
    printf("%s: %s\n", name, correct ? "correct" : "WRONG");
    return correct ? 0 : 1;
}
