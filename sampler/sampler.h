// The interface of every sampling method. The simulator replays the program one or more times. In
// each pass it asks the sampler what to do with every unit that has instructions, as the unit
// starts, and tells it what happened as the unit ends. The last pass is the result.
#pragma once

#include "models/machine/counters.h"
#include "models/machine/machine.h"
#include "models/machine/placement.h"
#include "sampler/cluster/clusters.h"
#include "traces/format/reader.h"

typedef struct sampler sampler;

typedef enum {
    SELECTION_STANDARD,
    SELECTION_EARLY,
    SELECTION_VARIANCE
} simpoint_selection;

typedef enum {
    PLACEMENT_PERIODIC,
    PLACEMENT_RANDOM
} time_placement;

typedef struct {
    const char *method;
    cluster_method clustering;
    uint32_t warmup;     // W: units per core that warm the machine at the start
    uint32_t history;    // H: samples kept per cluster
    uint32_t period;     // P: units that a core fast-forwards before resampling; 0 for lazy
    bool use_model;      // TaskPoint: correct each unit's IPC with the analytical model
    double target_error; // auto: the half-width to reach, as a fraction; 0 for the default effort
    // The other methods', which sampler/option_table.c explains. 0 lets the method choose.
    uint32_t points, window;
    uint64_t portion, detailed_cycles, fast_cycles;
    simpoint_selection selection;
    time_placement placement;
    uint64_t seed;
    unit_clusters clusters; // from sampler_cluster, to save doing it again; or all zeros
} sampler_options;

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
    const line_placement *placements; // likewise
    size_t placement_count;
} unit_plan;

typedef struct {
    unit_mode mode;
    uint64_t cycles; // spent on its instructions: neither waiting nor the runtime's costs
    counters counted;
} unit_outcome;

typedef struct {
    uint32_t clusters;
    bool has_interval;
    uint64_t cycles_low, cycles_high;
    const char *const *warnings; // owned by the sampler
    size_t warning_count;
} sampler_verdict;

// The defaults, with method "auto".
sampler_options sampler_default_options(void);
// The methods' names and one-line descriptions, by index; NULL past the last.
const char *sampler_method_name(size_t index);
const char *sampler_method_summary(size_t index);

bool sampler_method_uses_engine(const char *name);

// Does the part of a method's work that depends on no machine, for `options->clusters`. Free
// `clusters->of_unit`, which is NULL if the method has no such part.
bool sampler_cluster(const sampler_options *options, trace_reader *trace, unit_clusters *clusters,
                     failure *why);

// Clusters the units and evaluates the model. The trace and the machine must outlive the sampler.
sampler *sampler_create(const sampler_options *options, trace_reader *trace, const machine *arch,
                        unsigned cores, failure *why);
void sampler_destroy(sampler *self);

// `plan` is all zeros on entry.
void sampler_plan(sampler *self, const unit_site *site, unit_plan *plan);
// `site` is as at the unit's end.
void sampler_observe(sampler *self, const unit_site *site, const unit_outcome *outcome);
// Ends a pass that took `cycles`. True if the sampler wants another, from cycle 0 on a fresh
// engine.
bool sampler_end_pass(sampler *self, uint64_t cycles);

// Some passes depend on no other. Just before a pass, this takes one of those that would follow it,
// or gives NULL. The part plans and observes that one pass, on any thread. Join every part, which
// releases it, before sampler_end_pass. The result is the same as if none had been taken.
sampler *sampler_detach_pass(sampler *self);
void sampler_join_pass(sampler *self, sampler *part);

// The instructions that the engine is now expected to time in all passes; 0 if that is unknown.
uint64_t sampler_expected_instructions(const sampler *self);

// After the last pass.
sampler_verdict sampler_conclude(const sampler *self);
uint32_t sampler_cluster_of(const sampler *self, uint32_t unit);
// How the unit's time was obtained, over all passes.
unit_mode sampler_mode_of(const sampler *self, uint32_t unit);
