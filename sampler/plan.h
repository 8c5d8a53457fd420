// What the simulator and a sampling method tell each other about one unit.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "models/machine/counters.h"
#include "models/machine/placement.h"

typedef enum {
    UNIT_FAST,       // fast-forwarded
    UNIT_FUNCTIONAL, // fast-forwarded, while the engine warms caches and predictor with its stream
    UNIT_WARMUP,     // timed by the engine, but not trusted as a sample
    UNIT_DETAILED,   // timed by the engine
} unit_mode;

typedef struct {
    uint32_t unit;
    unsigned core;
    unsigned busy_cores; // cores that are running a task, this one included
    uint64_t cycle;
} unit_site;

// How much of a fast-forwarded unit the engine gets to see later, in no time.
typedef enum {
    WARMING_BRANCHES,  // its stream, for the predictor and the front end
    WARMING_FOOTPRINT, // each of its lines once, for the caches, the TLBs and the prefetchers
    WARMING_STREAM,    // its stream, for all of these
} warming_depth;

typedef enum {
    WARMING_DATA,
    WARMING_PAST_CACHES, // written by non-temporal stores
    WARMING_CODE,
} warming_use;

typedef struct {
    uint64_t number;           // not relocated
    uint64_t touched, written; // one bit per line
    warming_use use;
    bool is_recent; // its lines may still be in the core's own caches at the end
} warming_page;

// What ran on one core: pages at WARMING_FOOTPRINT, and otherwise units.
typedef struct {
    unsigned core;
    warming_depth depth;
    size_t first, count;
} warming_run;

// Owned by the sampler, and valid until its next call.
typedef struct {
    const warming_run *runs;
    size_t run_count;
    const uint32_t *units;
    const warming_page *pages;
} warming_plan;

typedef struct {
    unit_mode mode;
    bool is_solo; // timed, and no other core is about to join it
    // For units that the engine does not time: the cycles, spread evenly over the instructions,
    // and the estimated counters, whose CPI stack adds up to those cycles.
    uint64_t cycles;
    counters estimate;

    // What happens in the engine first, in this order.
    bool flush; // empties the data caches; instruction caches and predictors keep their state
    // With `flush`: the share of empty ways, in the outermost private and in the shared cache,
    // that stand for a dirty line, so that filling them costs a write-back.
    double assumed_dirty_private, assumed_dirty_shared;
    // With `flush`: this core and `partner` exchange their instruction caches and predictors.
    bool exchanges;
    unsigned partner;
    // Units whose streams warm this core's predictor and instruction cache, but no data cache.
    const uint32_t *rehearsals; // owned by the sampler, valid until its next call
    size_t rehearsal_count;
    const line_placement *placements; // likewise
    size_t placement_count;
    warming_plan catch_up;
} unit_plan;

typedef struct {
    unit_mode mode;
    uint64_t cycles; // spent on its instructions: neither waiting nor the runtime's costs
    counters counted;
} unit_outcome;
