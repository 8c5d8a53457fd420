// What a simulation is asked, and what it answers.
#pragma once

#include "base/vector.h"
#include "sampler/sampler.h"

// A stretch of time in which a core ran one unit.
typedef struct {
    uint64_t start_cycle, end_cycle;
    uint32_t unit, cluster;
    uint8_t core;
    uint8_t mode; // a unit_mode
} sim_span;

typedef struct {
    machine arch;
    unsigned cores;
    const char *backend, *device; // `device` may be NULL
    const char *check_against;    // a second backend that must agree word for word; may be NULL
    sampler_options sampling;
    uint32_t jobs; // engines that may time independent regions at once; 0 means 1
    bool keep_spans;
    // Stops once the engine has timed this many instructions, for measuring its speed; 0 for never.
    uint64_t instruction_limit;
    // Called many times a second with the share of the work that is done, which never falls and
    // ends at 1; may be NULL.
    void (*progress)(void *context, double fraction);
    void *progress_context;
} sim_request;

typedef struct {
    uint64_t cycles, instructions, tasks;
    uint64_t detailed_instructions; // all that the engine timed, in all passes
    uint32_t clusters;
    bool has_interval;
    uint64_t cycles_low, cycles_high;
    counters totals;
    // With the CPI stack in `totals`, these add up to cycles times cores.
    uint64_t runtime_cycles, sync_cycles, idle_cycles;
    bool stopped_early; // by `instruction_limit`: only the detailed instructions and time are valid
    double wall_seconds; // clustering, modelling and starting the engine included
    VECTOR(char *) warnings;
    VECTOR(sim_span) spans;
} sim_result;
