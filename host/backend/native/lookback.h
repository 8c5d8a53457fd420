// The "lookback" of interval simulation (Carlson's thesis, 3.2.3 and 3.3.1): the micro-ops that
// dispatched last. Its critical path and its busiest ports say how fast dispatch can go.
//
// Times here are positions along dependence chains, not simulated cycles.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "hls/protocol.h"

#define LOOKBACK_MAX_UOPS 2048
#define INTERVAL_RATE_ONE (1U << 16) // a rate of one micro-op a cycle

typedef struct {
    uint32_t size, count, oldest;
    uint64_t head, tail; // the latest completion of those that have left, and of all
    // For each distinct set of ports, the cycles of work in the lookback that has no other port.
    uint32_t group_count;
    uint32_t group_ports[OPERATION_COUNT], group_work[OPERATION_COUNT];
    uint64_t groups_of[OPERATION_COUNT]; // by operation, a bit for each group
    uint32_t work_of[OPERATION_COUNT];
    struct {
        uint64_t done;
        uint32_t operation;
    } entries[LOOKBACK_MAX_UOPS];
} lookback;

// `operations` are the engine's registers of that name.
void lookback_init(lookback *lookback, uint32_t size, const uint32_t operations[OPERATION_COUNT]);
// Empties it, as a miss event does: all that was in it has completed.
void lookback_flush(lookback *lookback);
// Adds a micro-op whose sources complete at `ready`, and returns when it completes itself.
uint64_t lookback_push(lookback *lookback, unsigned operation, uint64_t ready, uint32_t latency);
// Little's law: its micro-ops over its critical path or its busiest ports' time, up to `width`.
uint32_t lookback_rate(const lookback *lookback, uint32_t width);
