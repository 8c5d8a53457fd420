#include "sampler/published/regions.h"

#include <math.h>

#include "base/memory.h"
#include "sampler/warm/rates.h"
#include "sampler/warm/warmer.h"

// Portions are this share of the program by default, within these bounds.
#define PORTIONS 1000
#define LEAST_PORTION 100000
#define MOST_PORTION 100000000

// Each batch costs a replay, so it should time about as much as a replay is worth.
#define MAX_BATCHES 16
#define BATCH_INSTRUCTIONS 2000000
#define BATCH_SHARE 0.01

struct region_sample {
    counter_rates rates;
    double cycles;
    struct {
        double cycles, survey_cycles;
    } lanes[REGION_LANES];
};

// What the survey said of a unit.
typedef struct {
    uint64_t cycles;
    uint32_t leads_into; // the batch for which it warms the other cores up, or 0
} surveyed_unit;

typedef enum {
    STAGE_SURVEY,
    STAGE_TIMING,
    STAGE_ESTIMATE
} stage;

// A detached pass has a copy of the sampler with progress of its own, and writes only to the
// samples of its batch.
typedef struct region_progress {
    const region_rules *rules;
    surveyed_unit *units;
    forecast *model;
    stage stage;
    bool detached, is_parallel;
    uint32_t batch, last_batch; // those after `batch`, up to the last, have not been handed out
    uint32_t batches_made;

    warmer *warm;
    size_t samples_to_start; // units of this batch
    uint32_t samples_running, timed_running;
    bool stale; // the engine has missed some units
} region_progress;

region_sampler *regions_create(sampler_context *context, const region_rules *rules) {
    uint32_t units = context->graph->unit_count;
    region_sampler *self = MEMORY_NEW(region_sampler, 1);
    *self = (region_sampler){.context = context,
                             .end_cycles = MEMORY_NEW(uint64_t, units),
                             .region_of = MEMORY_NEW(uint32_t, units),
                             .error_bound = -1,
                             .progress = MEMORY_NEW(region_progress, 1)};
    *self->progress = (region_progress){.rules = rules, .units = MEMORY_NEW(surveyed_unit, units)};
    if (rules->survey_with_model)
        self->progress->model = forecast_create(&context->catalog, context->arch, context->cores);
    context->clusters.of_unit = MEMORY_NEW(uint32_t, units);
    return self;
}

void regions_destroy(void *state) {
    region_sampler *self = state;
    warmer_destroy(self->progress->warm);
    if (!self->progress->detached) {
        if (self->own)
            self->progress->rules->release(self->own);
        for (size_t i = 0; i < self->regions.count; i++)
            free(self->regions.items[i].sample);
        VECTOR_FREE(self->regions);
        VECTOR_FREE(self->started);
        VECTOR_FREE(self->ended);
        free(self->end_cycles);
        free(self->region_of);
        forecast_destroy(self->progress->model);
        free(self->progress->units);
    }
    free(self->progress);
    free(self);
}

void regions_add_unit(region_sampler *self, uint32_t unit, bool starts_region) {
    if (starts_region || self->regions.count == 0)
        VECTOR_PUSH(self->regions, (region){0});
    region *last = &self->regions.items[self->regions.count - 1];
    last->instructions += self->context->graph->units[unit].instructions;
    last->survey_cycles += self->progress->units[unit].cycles;
    self->region_of[unit] = (uint32_t)self->regions.count - 1;
}

void regions_cut_portions(region_sampler *self) {
    sampler_context *context = self->context;
    uint64_t length = context->options.portion;
    if (length == 0)
        length = (uint64_t)fmin(fmax((double)context->instructions / PORTIONS, LEAST_PORTION),
                                MOST_PORTION);
    uint64_t done = 0, last_portion = 0;
    for (size_t i = 0; i < self->started.count; i++) {
        uint32_t unit = self->started.items[i];
        uint32_t instructions = context->graph->units[unit].instructions;
        uint64_t portion = (done + instructions / 2) / length; // the one that holds its middle
        regions_add_unit(self, unit, portion != last_portion);
        last_portion = portion;
        done += instructions;
    }
    if (self->progress->is_parallel)
        VECTOR_PUSH(context->warnings,
                    memory_format("--sampling %s is meant for serial programs: it evens out the "
                                  "threads' speeds, and so misses time spent waiting for the "
                                  "slowest, in its error bound too",
                                  context->options.method));
}

double *regions_weights(const region_sampler *self) {
    double *weights = MEMORY_NEW(double, self->regions.count);
    for (size_t i = 0; i < self->regions.count; i++)
        weights[i] = (double)self->regions.items[i].instructions;
    return weights;
}

void regions_want(region_sampler *self, uint32_t index) {
    if (!self->regions.items[index].sample)
        self->regions.items[index].sample = MEMORY_NEW(region_sample, 1);
}

double regions_cpi(const region_sampler *self, uint32_t index) {
    const region *timed = &self->regions.items[index];
    return timed->sample->cycles / (double)timed->instructions;
}

void regions_represent(region_sampler *self, const kmeans_result *clustering) {
    for (size_t i = 0; i < self->regions.count; i++) {
        self->regions.items[i].stand_in = clustering->representatives[clustering->labels[i]];
        regions_want(self, self->regions.items[i].stand_in);
    }
    unit_clusters *clusters = &self->context->clusters;
    clusters->count = clustering->count;
    for (size_t i = 0; i < self->started.count; i++) {
        uint32_t unit = self->started.items[i];
        clusters->of_unit[unit] = clustering->labels[self->region_of[unit]];
    }
}

unsigned regions_lane(const task_graph *graph, uint32_t unit) {
    uint32_t index = graph->units[unit].task;
    const graph_task *task = &graph->tasks[index];
    if (task->kind == TASK_IMPLICIT || task->kind == TASK_THREAD)
        return (task->kind == TASK_IMPLICIT ? task->thread : index) % MACHINE_MAX_CORES;
    return MACHINE_MAX_CORES + (task->kind != TASK_INITIAL);
}

static region *region_of(const region_sampler *self, uint32_t unit) {
    return &self->regions.items[self->region_of[unit]];
}

// A region's first units must find the other cores busy, so the units before them are timed too.
// Before a barrier they settle who owns each shared line, which the cache shadow only estimates.
static void choose_lead_ins(region_sampler *self) {
    region_progress *progress = self->progress;
    uint32_t batch = 0, left = 0;
    for (size_t i = self->started.count; i-- > 0;) {
        uint32_t unit = self->started.items[i];
        progress->units[unit].leads_into = left > 0 ? batch : 0;
        left -= left > 0;
        if (region_of(self, unit)->batch >= progress->batch) {
            batch = region_of(self, unit)->batch;
            left = self->context->cores - !progress->rules->between_barriers;
        }
    }
}

// Deals the regions that are wanted but not timed into batches. False if there are none.
static bool make_batches(region_sampler *self) {
    region_progress *progress = self->progress;
    region *first = self->regions.items, *end = first + self->regions.count;
    double wanted = 0, dealt = 0;
    for (const region *r = first; r < end; r++)
        wanted += r->sample && !r->batch ? (double)r->instructions : 0;
    if (wanted == 0)
        return false;
    double worth = fmax(BATCH_INSTRUCTIONS, BATCH_SHARE * (double)self->context->instructions);
    double batches = fmin(ceil(wanted / worth), MAX_BATCHES), last_part = -1;
    progress->batch = progress->batches_made + 1;
    for (region *r = first; r < end; r++) {
        if (!r->sample || r->batch)
            continue;
        double part = floor(batches * (dealt + (double)r->instructions / 2) / wanted);
        progress->batches_made += part != last_part;
        r->batch = progress->batches_made;
        last_part = part;
        dealt += (double)r->instructions;
    }
    progress->last_batch = progress->batches_made;
    self->context->expected_instructions += (uint64_t)wanted;
    choose_lead_ins(self);
    return true;
}

static void begin_batch(region_sampler *self, uint32_t batch) {
    region_progress *progress = self->progress;
    warmer_destroy(progress->warm);
    progress->warm = warmer_create(self->context);
    progress->stage = STAGE_TIMING;
    progress->batch = batch;
    progress->stale = false;
    for (size_t i = 0; i < self->started.count; i++)
        progress->samples_to_start += region_of(self, self->started.items[i])->batch == batch;
}

void *regions_detach_pass(void *state) {
    region_sampler *self = state;
    region_progress *progress = self->progress;
    if (progress->stage != STAGE_TIMING || progress->batch == progress->last_batch)
        return NULL;
    region_sampler *part = MEMORY_NEW(region_sampler, 1);
    *part = *self;
    part->progress = MEMORY_NEW(region_progress, 1);
    *part->progress =
        (region_progress){.rules = progress->rules, .units = progress->units, .detached = true};
    begin_batch(part, progress->last_batch--);
    return part;
}

static void plan_survey(region_sampler *self, const unit_site *site, unit_plan *plan) {
    forecast *model = self->progress->model;
    double cycles = model ? forecast_start(model, site->unit, site->core, NULL).cycles
                          : self->context->graph->units[site->unit].instructions;
    rates_fast_forward(plan, fmax(cycles, 1));
    self->progress->units[site->unit].cycles = plan->cycles;
    self->progress->is_parallel |= site->busy_cores > 1;
    VECTOR_PUSH(self->started, site->unit);
}

// Whatever runs beside a sample is timed too, since it competes for the same caches and memory.
static void plan_timing(region_sampler *self, const unit_site *site, unit_plan *plan) {
    region_progress *progress = self->progress;
    const surveyed_unit *surveyed = &progress->units[site->unit];
    if (region_of(self, site->unit)->batch == progress->batch) {
        plan->mode = UNIT_DETAILED;
        progress->samples_to_start--;
        progress->samples_running++;
    } else if (progress->samples_running > 0 || surveyed->leads_into == progress->batch) {
        plan->mode = UNIT_WARMUP;
    } else {
        rates_fast_forward(plan, (double)surveyed->cycles);
        progress->stale = true;
    }
    if (plan->mode != UNIT_FAST && progress->timed_running++ == 0) {
        plan->flush = progress->stale;
        progress->stale = false;
    }
    // Past the last sample, nothing needs the state of the caches.
    if (plan->mode != UNIT_FAST || progress->samples_to_start > 0)
        warmer_start(progress->warm, site, plan);
}

static void plan_estimate(const region_sampler *self, const unit_site *site, unit_plan *plan) {
    const task_graph *graph = self->context->graph;
    const region *own = region_of(self, site->unit),
                 *stand_in = &self->regions.items[own->stand_in];
    const region_sample *sample = stand_in->sample;
    double rough = (double)self->progress->units[site->unit].cycles;
    double scale = sample->cycles / (double)stand_in->survey_cycles;
    if (self->progress->rules->between_barriers) {
        // A thread that did far less in the stand-in than it does here says nothing of this unit.
        unsigned lane = regions_lane(graph, site->unit);
        double lane_share = sample->lanes[lane].survey_cycles / (double)stand_in->survey_cycles;
        if (2 * lane_share >= rough / (double)own->survey_cycles)
            scale = sample->lanes[lane].cycles / sample->lanes[lane].survey_cycles;
    }
    plan->estimate = rates_estimate(&sample->rates, graph->units[site->unit].instructions, NULL);
    rates_fast_forward(plan, rough * scale);
}

void regions_plan(void *state, const unit_site *site, unit_plan *plan) {
    region_sampler *self = state;
    if (self->progress->stage == STAGE_SURVEY)
        plan_survey(self, site, plan);
    else if (self->progress->stage == STAGE_TIMING)
        plan_timing(self, site, plan);
    else
        plan_estimate(self, site, plan);
}

static void take_sample(region_sampler *self, uint32_t unit, const unit_outcome *outcome) {
    const task_graph *graph = self->context->graph;
    region_sample *sample = region_of(self, unit)->sample;
    unsigned lane = regions_lane(graph, unit);
    rates_add(&sample->rates, graph->units[unit].instructions, &outcome->counted, NULL);
    sample->cycles += (double)outcome->cycles;
    sample->lanes[lane].cycles += (double)outcome->cycles;
    sample->lanes[lane].survey_cycles += (double)self->progress->units[unit].cycles;
    self->progress->samples_running--;
}

void regions_observe(void *state, const unit_site *site, const unit_outcome *outcome) {
    region_sampler *self = state;
    region_progress *progress = self->progress;
    if (progress->stage == STAGE_SURVEY) {
        if (progress->model)
            forecast_finish(progress->model, site->unit, site->core);
        self->end_cycles[site->unit] = site->cycle;
        VECTOR_PUSH(self->ended, site->unit);
    } else if (progress->stage == STAGE_TIMING) {
        if (outcome->mode != UNIT_FAST || progress->samples_to_start > 0)
            warmer_finish(progress->warm, site);
        progress->timed_running -= outcome->mode != UNIT_FAST;
        if (outcome->mode == UNIT_DETAILED)
            take_sample(self, site->unit, outcome);
    }
}

static void conclude(const region_sampler *self, uint64_t cycles) {
    sampler_context *context = self->context;
    if (self->error_bound < 0)
        return;
    context->has_interval = true;
    context->cycles_low = (uint64_t)floor((double)cycles * fmax(1 - self->error_bound, 0));
    context->cycles_high = (uint64_t)ceil((double)cycles * (1 + self->error_bound));
}

bool regions_end_pass(void *state, uint64_t cycles) {
    region_sampler *self = state;
    region_progress *progress = self->progress;
    if (progress->stage == STAGE_ESTIMATE || self->started.count == 0) {
        conclude(self, cycles);
        return false;
    }
    if (progress->stage == STAGE_TIMING && progress->batch < progress->last_batch) {
        begin_batch(self, progress->batch + 1);
        return true;
    }
    if (progress->stage == STAGE_SURVEY)
        progress->rules->divide(self);
    else if (progress->rules->review)
        progress->rules->review(self);
    if (make_batches(self))
        begin_batch(self, progress->batch);
    else
        progress->stage = STAGE_ESTIMATE;
    return true;
}
