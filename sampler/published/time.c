// Time-based sampling (Carlson, Heirman and Eeckhout, ISPASS 2013). All cores are timed for D
// cycles, and then run for F at the IPC that each had while it was not waiting. Meanwhile the
// engine keeps caches and predictors warm, and the scheduler keeps synchronisation as it always
// does.
#include <math.h>

#include "base/memory.h"
#include "base/random.h"
#include "sampler/method.h"
#include "sampler/published/periods.h"
#include "sampler/warm/rates.h"

#define SERIES_STEPS 16384
#define SERIES_DIMENSIONS 8
// A period of two steps or less cannot be seen, so D must be long enough to span any such.
#define LEAST_DETAILED_STEPS 8

// What one core, or all of them, did in their latest detailed portion.
typedef struct {
    uint64_t portion;
    double cycles;
    counter_rates rates;
} pace;

typedef struct {
    uint64_t instructions;
    VECTOR(uint32_t) units;
} core_history;

typedef struct {
    sampler_context *context;
    // Unless D is given, a first pass at an instruction a cycle finds what each core runs.
    bool surveying;
    core_history histories[MACHINE_MAX_CORES];
    uint64_t detailed_cycles, fast_cycles;
    pace cores[MACHINE_MAX_CORES], all;
    uint64_t *portion_of; // by unit: the one in which it started
} time_sampler;

static void set_lengths(time_sampler *self, double detailed_cycles, double fast_cycles) {
    self->detailed_cycles = (uint64_t)detailed_cycles;
    self->fast_cycles = (uint64_t)fast_cycles;
    self->context->expected_instructions = self->context->instructions;
}

static void *create(sampler_context *context, failure *why) {
    const sampler_options *options = &context->options;
    if (!options->detailed_cycles != !options->fast_cycles) {
        failure_set(why, "give both --detailed-cycles and --fast-cycles, or neither");
        return NULL;
    }
    time_sampler *self = MEMORY_NEW(time_sampler, 1);
    self->context = context;
    self->surveying = !options->detailed_cycles;
    self->portion_of = MEMORY_NEW(uint64_t, context->graph->unit_count);
    set_lengths(self, (double)options->detailed_cycles, (double)options->fast_cycles);
    return self;
}

static void destroy(void *state) {
    time_sampler *self = state;
    for (unsigned core = 0; core < MACHINE_MAX_CORES; core++)
        VECTOR_FREE(self->histories[core].units);
    free(self->portion_of);
    free(self);
}

// A core's basic-block vectors in equal steps of its instructions. A unit is the same throughout.
static float *project_series(const sampler_context *context, const core_history *history) {
    const code_table *code = trace_reader_code(context->trace);
    float *series = MEMORY_NEW(float, (size_t)SERIES_STEPS *SERIES_DIMENSIONS);
    double start = 0;
    profile_summary summary = {0};
    for (size_t i = 0; i < history->units.count; i++) {
        uint32_t unit = history->units.items[i];
        double instructions = context->graph->units[unit].instructions;
        float point[SERIES_DIMENSIONS] = {0};
        catalog_summary(&context->catalog, context->catalog.kind_of[unit], &summary);
        for (size_t b = 0; b < summary.blocks.count; b++) {
            profile_block entry = summary.blocks.items[b];
            points_project(point, SERIES_DIMENSIONS, context->options.seed, entry.block,
                           entry.executions / instructions *
                               code->blocks[entry.block].instructions);
        }
        double end = start + instructions * SERIES_STEPS / (double)history->instructions;
        for (size_t step = (size_t)start; step < SERIES_STEPS && (double)step < end; step++) {
            double overlap = fmin(end, (double)step + 1) - fmax(start, (double)step);
            for (size_t d = 0; d < SERIES_DIMENSIONS; d++)
                series[step * SERIES_DIMENSIONS + d] += (float)overlap * point[d];
        }
        start = end;
    }
    VECTOR_FREE(summary.blocks);
    return series;
}

static void warn_of_no_range(sampler_context *context, const period_list *periods, double length) {
    char *cause = periods->count == 0
                      ? memory_format("are too few")
                      : memory_format("repeat every %.0f", periods->items[periods->count - 1]);
    VECTOR_PUSH(context->warnings,
                memory_format("time-based sampling has no valid range here: the %.0f instructions "
                              "of the busiest core %s, so all was simulated in detail; set "
                              "--detailed-cycles and --fast-cycles, or use --sampling auto",
                              length, cause));
    free(cause);
}

static void choose_lengths(time_sampler *self) {
    const core_history *busiest = self->histories;
    for (unsigned core = 1; core < self->context->cores; core++)
        if (self->histories[core].instructions > busiest->instructions)
            busiest = &self->histories[core];
    double length = (double)busiest->instructions, step = length / SERIES_STEPS;
    float *series = project_series(self->context, busiest);
    period_list periods = periods_find(&(point_set){series, NULL, SERIES_STEPS, SERIES_DIMENSIONS});
    for (size_t i = 0; i < periods.count; i++)
        periods.items[i] *= step;
    // Units are timed whole, so a shorter D would often hold none.
    double mean_unit = length / fmax((double)busiest->units.count, 1);
    double least_cycles = fmax(fmax(mean_unit, LEAST_DETAILED_STEPS * step), 1);
    sampling_lengths lengths = {.detailed_cycles = 1};
    if (!periods_choose_lengths(&periods, length, least_cycles, &lengths))
        warn_of_no_range(self->context, &periods, length);
    set_lengths(self, lengths.detailed_cycles, lengths.fast_cycles);
    VECTOR_FREE(periods);
    free(series);
}

static bool is_detailed(const time_sampler *self, uint64_t portion, uint64_t offset) {
    const sampler_options *options = &self->context->options;
    uint64_t start = options->placement == PLACEMENT_RANDOM
                         ? random_mix(random_mix(options->seed) + portion) % (self->fast_cycles + 1)
                         : 0;
    return offset >= start && offset - start < self->detailed_cycles;
}

static void plan_unit(void *state, const unit_site *site, unit_plan *plan) {
    time_sampler *self = state;
    uint32_t instructions = self->context->graph->units[site->unit].instructions;
    if (self->surveying) {
        self->histories[site->core].instructions += instructions;
        VECTOR_PUSH(self->histories[site->core].units, site->unit);
        rates_fast_forward(plan, instructions);
        return;
    }
    uint64_t length = self->detailed_cycles + self->fast_cycles;
    self->portion_of[site->unit] = site->cycle / length;
    // A core that had little to do in the last detailed portion takes the pace of all. If all did
    // far less than this unit does, nothing is known of it, and it is timed.
    const pace *own = &self->cores[site->core];
    if (own->portion < self->all.portion || 2 * own->rates.instructions < instructions)
        own = &self->all;
    if (is_detailed(self, site->cycle / length, site->cycle % length) ||
        2 * own->rates.instructions < instructions) {
        plan->mode = UNIT_DETAILED;
        return;
    }
    plan->estimate = rates_estimate(&own->rates, instructions, NULL);
    rates_fast_forward(plan, instructions * own->cycles / own->rates.instructions);
    plan->mode = UNIT_FUNCTIONAL;
}

static void add_to_pace(pace *self, uint64_t portion, uint32_t instructions,
                        const unit_outcome *outcome) {
    if (portion > self->portion)
        *self = (pace){.portion = portion};
    self->cycles += (double)outcome->cycles;
    rates_add(&self->rates, instructions, &outcome->counted, NULL);
}

static void observe(void *state, const unit_site *site, const unit_outcome *outcome) {
    time_sampler *self = state;
    if (outcome->mode != UNIT_DETAILED)
        return;
    uint32_t instructions = self->context->graph->units[site->unit].instructions;
    add_to_pace(&self->cores[site->core], self->portion_of[site->unit], instructions, outcome);
    add_to_pace(&self->all, self->portion_of[site->unit], instructions, outcome);
}

static bool end_pass(void *state, uint64_t cycles) {
    (void)cycles;
    time_sampler *self = state;
    if (!self->surveying)
        return false;
    self->surveying = false;
    choose_lengths(self);
    return true;
}

const sampling_method time_method = {
    .name = "time",
    .summary =
        "time-based sampling: alternate detail and cache warming, clear of the program's periods",
    .needs_profiles = true,
    .needs_engine = true,
    .create = create,
    .destroy = destroy,
    .plan = plan_unit,
    .observe = observe,
    .end_pass = end_pass,
};
