// One replay of the program: the scheduler's client, which asks the sampler about each unit and
// has the engine time those that it picks.
#pragma once

#include "host/sim/engine_driver.h"

// The caller sets the first group and zeroes the rest. One serves all passes of a simulation.
typedef struct {
    trace_reader *trace;
    const sim_request *request;
    scheduler *replay;
    sampler *method;
    engine_driver *engine; // NULL if the method never uses one
    sim_result *result;

    VECTOR(unit_outcome) outcomes;                    // by slot
    uint32_t timed_slots[MACHINE_MAX_CORES];          // what the engine runs on each core
    uint64_t begun_instructions, engine_instructions; // of this pass's units
    uint64_t shown_instructions; // that the engine had seen at the last progress
    double progress;
} pass_state;

// Replaces the result's time, counters and spans with this pass's. Reaching the request's
// instruction limit is a success that sets `stopped_early`.
bool pass_run(pass_state *self, schedule_totals *totals, failure *why);
