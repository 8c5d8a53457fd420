// The interface of every prefetcher. What it asks for depends on program order alone, so it runs on
// the host, and the engine times its requests. Each cache of each core has its own.
#pragma once

#include "models/machine/machine.h"

#define PREFETCH_MAX_DEGREE 16

// An access that missed the cache, or would have but for a prefetch.
typedef struct {
    uint64_t address;
    uint64_t site; // the same for all accesses of one load or store in the code
    bool write;
    bool was_prefetched;
} prefetch_trigger;

typedef struct {
    const char *name;
    // A prefetcher that has seen nothing.
    void *(*create)(const machine_prefetcher *settings);
    void (*destroy)(void *state);
    // Learns from the access, and gives the numbers of up to `degree` lines. The caller leaves out
    // those that the cache has.
    unsigned (*observe)(void *state, const prefetch_trigger *access, uint64_t *lines);
} cache_prefetcher;

extern const cache_prefetcher next_line_prefetcher, stride_prefetcher, stream_prefetcher,
    best_offset_prefetcher;

static inline uint64_t prefetch_line(const prefetch_trigger *access) {
    return access->address / TRACE_LINE_BYTES;
}
