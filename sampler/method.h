// What a sampling method provides, and what it is given. Each method is one file that defines a
// `sampling_method`, plus a line in sampler/methods.h.
#pragma once

#include "models/machine/machine.h"
#include "sampler/options.h"
#include "sampler/plan.h"
#include "traces/format/reader.h"

typedef struct {
    sampler_options options;
    trace_reader *trace;
    const task_graph *graph;
    uint64_t instructions; // of the whole trace
    const machine *arch;
    unsigned cores;
    unit_catalog catalog; // if the method needs profiles

    // From the method's `cluster`. A method without one may fill this in, and the sampler frees it.
    unit_clusters clusters;
    // For the method to set.
    uint64_t expected_instructions; // that the engine will see in all passes; 0 if unknown
    bool has_interval;
    uint64_t cycles_low, cycles_high;
    VECTOR(char *) warnings; // from memory_format; the sampler frees them
} sampler_context;

// All functions but `plan` may be NULL. See sampler.h for when they are called.
typedef struct {
    const char *name, *summary;
    bool needs_profiles, needs_engine;
    // The work that depends on no machine, which a sweep does once.
    unit_clusters (*cluster)(const unit_catalog *catalog, const sampler_options *options);
    // Returns the `state` of the calls below, or NULL on failure. Without it, that is the context.
    void *(*create)(sampler_context *context, failure *why);
    void (*destroy)(void *state);
    // A plain thread's unit may wait off its core, and end on another: track units, not cores.
    void (*plan)(void *state, const unit_site *site, unit_plan *plan);
    void (*observe)(void *state, const unit_site *site, const unit_outcome *outcome);
    bool (*end_pass)(void *state, uint64_t cycles);
    void *(*detach_pass)(void *state); // a state of its own for `plan`, `observe` and `destroy`
} sampling_method;

#define METHOD(name) extern const sampling_method name##_method;
#include "sampler/methods.h"
#undef METHOD
