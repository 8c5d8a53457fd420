// The host's performance counters, for the user-mode part of a program that we start.
#pragma once

#include <stdint.h>

typedef enum {
    HOST_INSTRUCTIONS,
    HOST_CYCLES,
    HOST_MISPREDICTIONS,
    HOST_L1D_MISSES,
    HOST_LAST_LEVEL_MISSES,
    HOST_COUNTER_COUNT
} host_counter;

typedef struct {
    const char *key, *label;
    uint32_t type; // with `config`, as for perf_event_open
    uint64_t config;
} host_event;

// By host_counter.
extern const host_event HOST_EVENTS[HOST_COUNTER_COUNT];

typedef struct {
    int descriptors[HOST_COUNTER_COUNT];
} host_counters;

// Counts, from its exec on, each process that this thread starts hereafter, with its threads and
// children. `events` is a table like HOST_EVENTS.
host_counters host_counters_open(const host_event *events);
// Call it once they have ended. A count is NaN if the host lacks that event or hides it.
void host_counters_close(host_counters *self, double *counts);
