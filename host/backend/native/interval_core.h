// The interval core model (Carlson's thesis, 3.2.3 and 3.3), over the kernel's caches
// and scheduler. Only the native backend has it.
#pragma once

#include "hls/state.h"
#include "host/backend/native/lookback.h"

// A value's place in the dependence chains.
typedef struct {
    uint64_t done;
    uint64_t shadow; // in which it waits for a long-latency load, or 0
} interval_value;

typedef struct {
    uint64_t cycle;
    uint32_t credit; // micro-ops that may still dispatch in this cycle, times INTERVAL_RATE_ONE
    // The micro-ops that follow a long-latency load into the ROB are in its shadow.
    uint64_t shadow, shadow_cycle; // its number, and when its load issued
    uint32_t shadow_left;
    interval_value values[FLAGS_REGISTER + 1];
    struct {
        uint64_t address;
        interval_value value;
    } stores[1 << RECENT_BITS];
    lookback lookback;
} interval_core;

typedef struct {
    engine_state engine;
    interval_core cores[MAX_CORES];
} interval_engine;

// The kernel's hooks for an extra model. `engine` lies in an interval_engine.
void interval_clear(engine_state *engine, uint32_t index);
uint32_t interval_run(engine_state *engine, uint32_t index, const uint64_t *words, uint32_t count);
