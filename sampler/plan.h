// What the simulator and a sampling method tell each other about one unit.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "models/machine/counters.h"
#include "models/machine/placement.h"
#include "models/tlb/tlb.h"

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

typedef struct {
    unit_mode mode;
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
    const tlb *tlbs; // unless NULL, what this core's TLBs are to hold of data; likewise
    const line_placement *placements; // likewise
    size_t placement_count;
    // The last rehearsal is what this core has just run, and goes through the data caches, the TLBs
    // and the prefetchers as well: after the placements, but for those in other cores.
    bool leads_in;
} unit_plan;

typedef struct {
    unit_mode mode;
    uint64_t cycles; // spent on its instructions: neither waiting nor the runtime's costs
    counters counted;
} unit_outcome;
