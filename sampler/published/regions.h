// What SimPoint, random sampling, BarrierPoint and FASTA share. Each divides the program into
// regions, has a few of them timed, and lets those stand in for the rest. That takes three stages:
//
// 1. A survey replays the program with no engine, which gives every unit a place and a rough cost.
// 2. The chosen regions are timed in batches, each in a pass of its own on a fresh engine. The
//    batches are independent, so they may run at the same time.
// 3. A last replay gives each unit its rough cost, scaled as its stand-in's turned out to be. The
//    scheduler then adds the time of synchronisation, as it does in any other run.
#pragma once

#include "sampler/cluster/kmeans.h"
#include "sampler/method.h"

typedef struct region_sampler region_sampler;
typedef struct region_sample region_sample;

typedef struct {
    uint64_t instructions, survey_cycles;
    uint32_t stand_in;     // the region whose timing it takes
    uint32_t batch;        // in which it is timed, from 1; 0 if it is not
    region_sample *sample; // from regions_want
} region;

typedef struct {
    bool survey_with_model; // else every instruction takes a cycle, whatever the machine
    bool between_barriers;  // then each thread is scaled on its own
    // After the survey: calls regions_add_unit for every unit, then chooses what to time.
    void (*divide)(region_sampler *self);
    // After all that was wanted has been timed: may want more. May be NULL.
    void (*review)(region_sampler *self);
    void (*release)(void *own); // may be NULL
} region_rules;

struct region_sampler {
    sampler_context *context;
    VECTOR(uint32_t) started, ended; // the units that have instructions, in the survey's orders
    uint64_t *end_cycles;            // by unit, in the survey
    uint32_t *region_of;             // by unit
    VECTOR(region) regions;
    void *own;          // the method's
    double error_bound; // relative, at 95% confidence; negative if the method gives none
    struct region_progress *progress;
};

// For a method's `create`, with `regions_*` below as its other functions.
region_sampler *regions_create(sampler_context *context, const region_rules *rules);
void regions_destroy(void *state);
void regions_plan(void *state, const unit_site *site, unit_plan *plan);
void regions_observe(void *state, const unit_site *site, const unit_outcome *outcome);
bool regions_end_pass(void *state, uint64_t cycles);
void *regions_detach_pass(void *state);

#define REGION_METHOD_FUNCTIONS                                                                    \
    .needs_profiles = true, .needs_engine = true, .destroy = regions_destroy,                      \
    .plan = regions_plan, .observe = regions_observe, .end_pass = regions_end_pass,                \
    .detach_pass = regions_detach_pass

// Puts a unit in the last region, or first starts another.
void regions_add_unit(region_sampler *self, uint32_t unit, bool starts_region);
// Regions of about the length that the options give, from the units in the order that they start.
void regions_cut_portions(region_sampler *self);
// Each region's instructions, as weights for clustering. Release with free().
double *regions_weights(const region_sampler *self);

// Has a region timed, unless it has been.
void regions_want(region_sampler *self, uint32_t index);
// Of a region that has been timed.
double regions_cpi(const region_sampler *self, uint32_t index);
// Wants each cluster's representative, and makes it the stand-in of its cluster.
void regions_represent(region_sampler *self, const kmeans_result *clustering);

// 0 to MACHINE_MAX_CORES - 1 for the threads of a team, then the initial task, then all others.
#define REGION_LANES (MACHINE_MAX_CORES + 2)
unsigned regions_lane(const task_graph *graph, uint32_t unit);
