// The interface of every sampling method. The simulator replays the program one or more times. In
// each pass it asks the sampler what to do with every unit that has instructions, as the unit
// starts, and tells it what happened as the unit ends. The last pass is the result.
#pragma once

#include "models/machine/machine.h"
#include "sampler/options.h"
#include "sampler/plan.h"
#include "traces/format/reader.h"

typedef struct sampler sampler;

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
