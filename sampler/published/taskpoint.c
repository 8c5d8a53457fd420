// TaskPoint, as in section 3 of Grass et al., "Sampled Simulation of Task-Based Programs" (IEEE
// Transactions on Computers, 2019). All cores warm up, then sample until every cluster's history is
// full, then fast-forward until something calls for new samples.
#include <limits.h>

#include "base/memory.h"
#include "sampler/method.h"
#include "sampler/warm/in_flight.h"
#include "sampler/warm/rates.h"

// Sampling ends when every core has run this many units without meeting a rare cluster.
#define RARE_CUT_OFF 5

typedef enum {
    PHASE_WARMUP,
    PHASE_SAMPLING,
    PHASE_FAST
} phase;

// The last H samples. Each is a measured IPC, divided by the model's if the model is in use.
typedef struct {
    double *samples;
    uint64_t added;
    double mean;
} history;

typedef struct {
    history valid, all;
    bool met; // since sampling last began
    counter_rates rates;
} cluster_state;

typedef struct {
    uint32_t unit;        // that it runs, or GRAPH_NONE
    uint32_t warmup_left; // units
    uint32_t quiet;       // units finished since any core met a rare cluster
    uint32_t fast;        // units fast-forwarded since the last sampling
} sampled_core;

typedef struct {
    sampler_context *context;
    forecast *model; // NULL if not in use
    phase phase;
    uint32_t round;                 // counts resamplings, from 1
    unsigned least_busy, most_busy; // cores, when the valid samples began
    uint32_t unfilled;              // clusters that were met and lack valid samples
    cluster_state *clusters;
    double *samples;
    sampled_core cores[MACHINE_MAX_CORES];
    flight_list timed; // tagged with the round in which they are valid, or 0
} taskpoint;

static void history_add(history *self, uint32_t size, double sample) {
    self->samples[self->added++ % size] = sample;
    uint64_t count = self->added < size ? self->added : size;
    self->mean = 0;
    for (uint64_t i = 0; i < count; i++)
        self->mean += self->samples[i] / (double)count;
}

static unit_clusters cluster(const unit_catalog *catalog, const sampler_options *options) {
    return clusters_find(catalog, options->clustering, options->seed);
}

static void resample(taskpoint *self) {
    self->phase = PHASE_WARMUP;
    self->round++;
    self->least_busy = UINT_MAX;
    self->most_busy = self->unfilled = 0;
    for (uint32_t i = 0; i < self->context->clusters.count; i++) {
        self->clusters[i].valid.added = 0;
        self->clusters[i].met = false;
    }
    // One unit refreshes a stale core. One that has never been warm still needs its W.
    for (unsigned i = 0; i < self->context->cores; i++) {
        sampled_core *core = &self->cores[i];
        core->warmup_left += self->round > 1 && !core->warmup_left;
        core->quiet = core->fast = 0;
    }
}

static void *create(sampler_context *context, failure *why) {
    size_t size = context->options.history;
    if (!size) {
        failure_set(why, "TaskPoint needs a history of 1 sample or more");
        return NULL;
    }
    taskpoint *self = MEMORY_NEW(taskpoint, 1);
    self->context = context;
    if (context->options.use_model)
        self->model = forecast_create(&context->catalog, context->arch, context->cores);
    self->clusters = MEMORY_NEW(cluster_state, context->clusters.count);
    self->samples = MEMORY_NEW(double, 2 * size * context->clusters.count);
    for (size_t i = 0; i < context->clusters.count; i++) {
        self->clusters[i].valid.samples = self->samples + 2 * i * size;
        self->clusters[i].all.samples = self->samples + (2 * i + 1) * size;
    }
    for (unsigned core = 0; core < context->cores; core++)
        self->cores[core] =
            (sampled_core){.unit = GRAPH_NONE, .warmup_left = context->options.warmup};
    resample(self);
    return self;
}

static void destroy(void *state) {
    taskpoint *self = state;
    forecast_destroy(self->model);
    VECTOR_FREE(self->timed);
    free(self->samples);
    free(self->clusters);
    free(self);
}

static bool needs_resampling(const taskpoint *self, const unit_site *site,
                             const cluster_state *cluster) {
    uint32_t period = self->context->options.period;
    return !cluster->all.added || site->busy_cores < self->least_busy ||
           site->busy_cores > self->most_busy || (period && self->cores[site->core].fast >= period);
}

static bool busy_cores_are_warm(const taskpoint *self) {
    for (unsigned core = 0; core < self->context->cores; core++)
        if (self->cores[core].unit != GRAPH_NONE && self->cores[core].warmup_left)
            return false;
    return true;
}

static bool busy_cores_are_quiet(const taskpoint *self) {
    for (unsigned core = 0; core < self->context->cores; core++)
        if (self->cores[core].unit != GRAPH_NONE && self->cores[core].quiet < RARE_CUT_OFF)
            return false;
    return true;
}

static void begin_sample(taskpoint *self, const unit_site *site, cluster_state *cluster) {
    self->least_busy = site->busy_cores < self->least_busy ? site->busy_cores : self->least_busy;
    self->most_busy = site->busy_cores > self->most_busy ? site->busy_cores : self->most_busy;
    self->unfilled += !cluster->met;
    cluster->met = true;
    if (cluster->valid.added < self->context->options.history)
        for (unsigned core = 0; core < self->context->cores; core++)
            self->cores[core].quiet = 0;
}

static void plan_unit(void *state, const unit_site *site, unit_plan *plan) {
    taskpoint *self = state;
    cluster_state *cluster = &self->clusters[self->context->clusters.of_unit[site->unit]];
    sampled_core *core = &self->cores[site->core];
    core->unit = site->unit;
    unit_forecast predicted = {0};
    if (self->model)
        predicted = forecast_start(self->model, site->unit, site->core, NULL);

    if (self->phase == PHASE_FAST && needs_resampling(self, site, cluster))
        resample(self);
    if (self->phase == PHASE_WARMUP && busy_cores_are_warm(self))
        self->phase = PHASE_SAMPLING;

    if (self->phase == PHASE_FAST) {
        // With the model this is equation 1: the samples' IPC over their modelled IPC, times this
        // unit's modelled IPC.
        double instructions = self->context->graph->units[site->unit].instructions;
        double mean = cluster->valid.added ? cluster->valid.mean : cluster->all.mean;
        plan->estimate = rates_estimate(&cluster->rates, instructions, &predicted.counted);
        rates_fast_forward(plan, (self->model ? predicted.cycles : instructions) / mean);
        core->fast++;
        return;
    }
    bool valid = self->phase == PHASE_SAMPLING && !core->warmup_left;
    if (valid)
        begin_sample(self, site, cluster);
    plan->mode = valid ? UNIT_DETAILED : UNIT_WARMUP;
    VECTOR_PUSH(self->timed, (flight_record){site->unit, valid ? self->round : 0, predicted});
}

static void take_sample(taskpoint *self, const unit_site *site, const unit_outcome *outcome) {
    flight_record record = in_flight_take(&self->timed, site->unit);
    cluster_state *cluster = &self->clusters[self->context->clusters.of_unit[site->unit]];
    sampled_core *core = &self->cores[site->core];
    uint32_t size = self->context->options.history;
    double instructions = self->context->graph->units[site->unit].instructions;
    double cycles = outcome->cycles ? (double)outcome->cycles : 1;
    double sample = (self->model ? record.predicted.cycles : instructions) / cycles;
    history_add(&cluster->all, size, sample);
    core->warmup_left -= core->warmup_left > 0;

    bool valid = record.tag == self->round && self->phase == PHASE_SAMPLING;
    // The counters follow the same samples as the time does.
    if (!cluster->valid.added && (valid || cluster->all.added % size == 1))
        cluster->rates = (counter_rates){0};
    if (valid || !cluster->valid.added)
        rates_add(&cluster->rates, instructions, &outcome->counted, &record.predicted.counted);
    if (!valid)
        return;
    history_add(&cluster->valid, size, sample);
    self->unfilled -= cluster->valid.added == size;
    core->quiet += cluster->valid.added > size;
    if (!self->unfilled || busy_cores_are_quiet(self))
        self->phase = PHASE_FAST;
}

static void observe(void *state, const unit_site *site, const unit_outcome *outcome) {
    taskpoint *self = state;
    if (self->model)
        forecast_finish(self->model, site->unit, site->core);
    if (outcome->mode != UNIT_FAST)
        take_sample(self, site, outcome);
    if (self->cores[site->core].unit == site->unit) {
        self->cores[site->core].unit = GRAPH_NONE;
        return;
    }
    for (unsigned core = 0; core < self->context->cores; core++)
        if (self->cores[core].unit == site->unit)
            self->cores[core].unit = GRAPH_NONE;
}

const sampling_method taskpoint_method = {
    .name = "taskpoint",
    .summary = "TaskPoint as published: sample each cluster of tasks, then fast-forward",
    .needs_profiles = true,
    .needs_engine = true,
    .cluster = cluster,
    .create = create,
    .destroy = destroy,
    .plan = plan_unit,
    .observe = observe,
};
