// The default method. It replays the program on the analytical model to see where the time goes,
// times a few windows where that removes the most doubt, corrects the model from them, and repeats
// until the interval is tight enough. A last replay on the corrected model is the result.
#include <math.h>

#include "base/memory.h"
#include "sampler/auto/ensemble.h"
#include "sampler/auto/planner.h"
#include "sampler/method.h"
#include "sampler/warm/rates.h"
#include "sampler/warm/warmer.h"

#define NORMAL_95 1.96

// What depends on how the machine is warmed. On one that is not plain the model is rougher, and
// catching up costs more than timing, in every round anew.
typedef struct {
    // Without a target, sampling stops when the engine has timed this share of the program or this
    // many instructions for each core, whichever is more, or after this many rounds.
    double share, instructions_per_core;
    unsigned rounds;
    double most_share;          // of the program, to which that budget is cut
    double least_share;         // of the model's cycles that a corrected unit takes
    double contested_deviation; // see warming_deviations
} sampling_effort;

static const sampling_effort placing_effort = {0.025, 400000, 3, INFINITY, 0.2, 0.6};
static const sampling_effort catching_up_effort = {0.04, 1500000, 2, 0.25, 0.02, 0.05};

// It also stops at this half-width. A crowd costs more on more cores, so past this many the share
// grows with their cube root.
#define DEFAULT_HALF_WIDTH 0.008
#define DEFAULT_SHARE_CORES 8.0
#define DEFAULT_LEAST_YIELD 0.2
// A round aims at this share of the goal's variance, to spare a further round.
#define PAST_THE_GOAL 0.8
// The first round knows nothing of the program's noise, so it spends only part of that.
#define FIRST_ROUND_SHARE 0.35
#define FIRST_ROUND_WINDOWS 12
// The planner assumes one level of noise, and may think the goal met while the fit, which weighs
// many, is still this many times over it in variance. A round then has some windows all the same.
#define DOUBTFUL_FIT 1.5
#define DOUBTFUL_FIT_WINDOWS 8

// The whole program is timed if it is this short, or if sampling would cost this share of it, or
// if a target is still not met with this many observations or rounds.
#define SHORT_INSTRUCTIONS 4000000
#define WORTHWHILE_SHARE 0.5
#define MOST_OBSERVATIONS 700
#define MOST_ROUNDS 12

// What more samples cannot remove, as standard deviations. Caches and predictors are warmed only
// approximately, in proportion to the time that depends on them. And the schedule shifts with small
// changes in the units' lengths, in proportion to the time that cores wait.
static const double warming_deviations[PART_COUNT] = {
    [PART_BRANCH] = 0.007, [PART_CACHE] = 0.06, [PART_COHERENCE] = 0.04,
    [PART_DRAM] = 0.008,   [PART_QUEUE] = 0.15, [PART_BANDWIDTH] = 0.012,
};
#define SCHEDULE_DEVIATION 0.08
#define LEAST_DEVIATION 0.0025
// The ensemble is run where cores wait for this share of the time or more.
#define ENSEMBLE_WAITING 0.015

// A result is worth a warning from this half-width on.
#define POOR_HALF_WIDTH 0.04

typedef enum {
    PASS_SURVEY,
    PASS_SAMPLE,
    PASS_MEMBER, // of the ensemble
    PASS_RESULT,
    PASS_WHOLE
} pass_kind;

typedef struct {
    sampler_context *context;
    const sampling_effort *effort;
    pass_kind pass;
    unsigned rounds;
    uint64_t started_instructions; // in this pass
    uint64_t timed_instructions;   // in all
    double sampling_variance;
    // How far the engine has put each core behind the model's schedule. Its next fast-forwarded
    // units make up for that, or a window would knock cores that run in step out of it for good.
    double late_cycles[MACHINE_MAX_CORES];
    // The cycles expected of each timed unit. They are settled as it ends, since a plain thread may
    // by then be on another core.
    flight_list expected;
    double busy_cycles; // in this pass, over all cores
    warmer *warm;
    correction *fitted;
    survey seen;
    ensemble *members; // may be NULL
    window_runner windows;
    counter_rates *rates; // by cluster
} auto_state;

static unit_clusters cluster(const unit_catalog *catalog, const sampler_options *options) {
    return clusters_by_signature(catalog, options->seed);
}

static void time_everything(auto_state *self) {
    self->pass = PASS_WHOLE;
    self->context->expected_instructions = self->timed_instructions + self->context->instructions;
}

static void *create(sampler_context *context, failure *why) {
    (void)why;
    auto_state *self = MEMORY_NEW(auto_state, 1);
    uint32_t clusters = context->clusters.count;
    self->context = context;
    self->effort = machine_is_plain(context->arch) ? &placing_effort : &catching_up_effort;
    self->warm = warmer_create(context);
    warmer_restart_untimed(self->warm, FORECAST_ROUGH);
    cluster_shape *shapes = clusters_shapes(&context->catalog, &context->clusters);
    self->fitted = correction_create(shapes, clusters, self->effort->least_share);
    free(shapes);
    survey_init(&self->seen, clusters * CORRECTION_REGIMES * CORRECTION_EPOCHS,
                context->options.seed);
    windows_init(&self->windows, context->cores);
    self->members = ensemble_create(context);
    self->rates = MEMORY_NEW(counter_rates, clusters);
    if (context->instructions <= SHORT_INSTRUCTIONS)
        time_everything(self);
    return self;
}

static void destroy(void *state) {
    auto_state *self = state;
    warmer_destroy(self->warm);
    correction_destroy(self->fitted);
    survey_free(&self->seen);
    windows_free(&self->windows);
    ensemble_destroy(self->members);
    VECTOR_FREE(self->expected);
    free(self->rates);
    free(self);
}

static void plan_unit(void *state, const unit_site *site, unit_plan *plan) {
    auto_state *self = state;
    const sampler_context *context = self->context;
    if (self->pass == PASS_WHOLE) {
        plan->mode = UNIT_DETAILED;
        return;
    }
    if (self->pass == PASS_MEMBER) {
        plan->cycles = (uint64_t)round(ensemble_cycles(self->members, self->fitted, site->unit));
        return;
    }
    uint32_t instructions = context->graph->units[site->unit].instructions;
    uint32_t cluster = context->clusters.of_unit[site->unit];
    uint64_t epoch = self->started_instructions * CORRECTION_EPOCHS / (context->instructions + 1);
    self->started_instructions += instructions;

    if (self->pass == PASS_SAMPLE)
        windows_decide(&self->windows, site, instructions, plan);
    unit_forecast predicted = warmer_start(self->warm, site, plan);
    cycle_parts parts = correction_split(&predicted, false);
    uint32_t cell = correction_cell(cluster, (uint32_t)epoch, &predicted);
    survey_start(&self->seen, site, cell, instructions, &predicted, &parts);
    if (plan->mode != UNIT_FAST)
        windows_expect(&self->windows, site, plan->mode, cell, &predicted);
    if (self->members && self->pass != PASS_RESULT)
        ensemble_note(self->members, site->unit, cell, &parts);
    double cycles = self->pass == PASS_RESULT && ensemble_variance(self->members) > 0
                        ? ensemble_cycles(self->members, self->fitted, site->unit)
                        : correction_apply(self->fitted, cell, &parts);
    if (plan->mode != UNIT_FAST) {
        self->timed_instructions += instructions;
        VECTOR_PUSH(self->expected, (flight_record){site->unit, .predicted.cycles = round(cycles)});
        return;
    }
    if (self->pass == PASS_RESULT)
        plan->estimate = rates_estimate(&self->rates[cluster], instructions, &predicted.counted);
    double *late = &self->late_cycles[site->core];
    double made_up = round(fmin(fmax(*late, -cycles), cycles / 2));
    *late -= made_up;
    rates_fast_forward(plan, cycles - made_up);
}

static void observe(void *state, const unit_site *site, const unit_outcome *outcome) {
    auto_state *self = state;
    if (self->pass == PASS_WHOLE || self->pass == PASS_MEMBER)
        return;
    warmer_finish(self->warm, site);
    survey_finish(&self->seen, site);
    self->busy_cycles += (double)outcome->cycles;
    if (outcome->mode != UNIT_FAST)
        self->late_cycles[site->core] +=
            (double)outcome->cycles - in_flight_take(&self->expected, site->unit).predicted.cycles;
    uint32_t instructions = self->context->graph->units[site->unit].instructions;
    unit_forecast predicted;
    if (self->pass == PASS_SAMPLE &&
        windows_finish(&self->windows, site, instructions, outcome, &predicted))
        rates_add(&self->rates[self->context->clusters.of_unit[site->unit]], instructions,
                  &outcome->counted, &predicted.counted);
}

static cycle_parts total_stake(const auto_state *self) {
    unit_bundle total = {0};
    for (uint32_t cell = 0; cell < self->seen.cell_count; cell++)
        bundle_add(&total, 0, &self->seen.stakes[cell].modelled, 1);
    return total.modelled;
}

// Waiting matters most when the cores are neither all busy nor, but for one, all idle.
static double waiting_share(const auto_state *self, double cycles) {
    double busy = self->busy_cycles / fmax(cycles, 1);
    return fmax(fmin(1 - busy / self->context->cores, busy - 1), 0);
}

static double lasting_variance(const auto_state *self, double cycles) {
    cycle_parts stake = total_stake(self);
    double warming = 0;
    for (int part = 0; part < PART_COUNT; part++) {
        double deviation =
            part == PART_CONTESTED ? self->effort->contested_deviation : warming_deviations[part];
        warming += pow(deviation * stake.cycles[part], 2);
    }
    double schedule = pow(SCHEDULE_DEVIATION * waiting_share(self, cycles) * cycles, 2);
    return warming + fmax(schedule, ensemble_variance(self->members)) +
           pow(LEAST_DEVIATION * cycles, 2);
}

// Orders another round of windows if one is called for, and returns its cost.
static double plan_round(auto_state *self, double cycles) {
    const sampler_context *context = self->context;
    double target = context->options.target_error;
    double spent = (double)self->timed_instructions;
    double share = self->effort->share * cbrt(fmax(context->cores / DEFAULT_SHARE_CORES, 1));
    planner_goal goal = {.variance = pow(DEFAULT_HALF_WIDTH * cycles / NORMAL_95, 2),
                         .budget = fmax(share * (double)context->instructions,
                                        self->effort->instructions_per_core * context->cores),
                         .least_yield = target > 0 ? 0 : DEFAULT_LEAST_YIELD,
                         .spent = spent,
                         .length = 1,
                         .catches_up = self->effort == &catching_up_effort};
    goal.budget = fmin(goal.budget, self->effort->most_share * (double)context->instructions);
    if (target > 0) // with a margin, because the result's cycles are not quite this pass's
        goal.variance = pow(0.95 * target * cycles / NORMAL_95, 2) - lasting_variance(self, cycles);
    if (self->rounds == 0) {
        goal.budget *= FIRST_ROUND_SHARE;
        goal.least_windows = FIRST_ROUND_WINDOWS;
    } else if (self->sampling_variance <= goal.variance ||
               (target <= 0 && self->rounds == self->effort->rounds)) {
        return 0;
    } else if (target > 0) {
        goal.budget = fmax(goal.budget, 2 * spent);
        goal.least_windows = 1;
        goal.length = self->rounds > 2 ? exp2(self->rounds - 2) : 1;
    } else {
        goal.budget -= spent;
        if (goal.budget > 0 && self->sampling_variance > DOUBTFUL_FIT * goal.variance)
            goal.least_windows = DOUBTFUL_FIT_WINDOWS;
    }
    if (goal.variance <= 0 || self->rounds == MOST_ROUNDS)
        return INFINITY;
    if (self->windows.observed.count >= MOST_OBSERVATIONS)
        return target > 0 ? INFINITY : 0;
    goal.variance *= PAST_THE_GOAL;
    double cost = planner_choose(&self->seen, self->fitted, &goal, &self->windows);
    return cost <= 0 && target > 0 ? INFINITY : cost;
}

static const char *chief_doubt(const auto_state *self, double cycles) {
    if (lasting_variance(self, cycles) > self->sampling_variance)
        return "its time depends on the schedule and the caches' contents, which fast-forwarding "
               "only approximates";
    static const char *const reasons[PART_COUNT] = {
        [PART_CORE] = "its units differ too much from each other",
        [PART_BRANCH] = "its units' mispredictions vary more than their profiles show",
        [PART_CACHE] = "its units' cache misses vary more than their profiles show",
        [PART_COHERENCE] = "its time depends on which core each task finds its data on",
        [PART_DRAM] = "its units' time in DRAM varies more than their profiles show",
        [PART_CONTESTED] = "its time depends on how cores contend for shared lines",
        [PART_QUEUE] = "its time depends on how cores contend for bandwidth",
        [PART_BANDWIDTH] = "its time depends on how cores contend for bandwidth",
    };
    cycle_parts stake = total_stake(self);
    int chief = PART_CORE;
    for (int part = PART_CORE; part < PART_COUNT; part++)
        chief = stake.cycles[part] > stake.cycles[chief] ? part : chief;
    return reasons[chief];
}

static double half_width(const auto_state *self, double cycles) {
    return self->pass == PASS_WHOLE
               ? 0
               : NORMAL_95 * sqrt(self->sampling_variance + lasting_variance(self, cycles));
}

static void conclude(auto_state *self, uint64_t cycles) {
    sampler_context *context = self->context;
    double half = half_width(self, (double)cycles);
    context->has_interval = true;
    context->cycles_low = (uint64_t)fmax((double)cycles - half, 0);
    context->cycles_high = (uint64_t)ceil((double)cycles + half);
    if (half > POOR_HALF_WIDTH * (double)cycles && context->options.target_error <= 0)
        VECTOR_PUSH(context->warnings,
                    memory_format("this program does not sample well (%.1f%% either way): %s; "
                                  "--target-error buys a tighter interval",
                                  100 * half / (double)cycles, chief_doubt(self, (double)cycles)));
    if (self->pass == PASS_WHOLE && context->instructions > SHORT_INSTRUCTIONS)
        VECTOR_PUSH(context->warnings,
                    memory_format("the whole program was timed: %s",
                                  context->options.target_error > 0
                                      ? "sampling cannot reach the target error for much less"
                                      : "it has too few units for each core to be worth sampling"));
}

static bool end_pass(void *state, uint64_t cycles) {
    auto_state *self = state;
    sampler_context *context = self->context;
    if (self->pass == PASS_MEMBER) {
        self->pass = ensemble_end_member(self->members, (double)cycles) ? PASS_MEMBER : PASS_RESULT;
        return true;
    }
    double target = context->options.target_error;
    bool missed = target > 0 && half_width(self, (double)cycles) > target * (double)cycles;
    if (self->pass == PASS_WHOLE || (self->pass == PASS_RESULT && !missed)) {
        conclude(self, cycles);
        return false;
    }
    if (self->pass == PASS_SAMPLE)
        self->sampling_variance =
            correction_fit(self->fitted, &self->windows.observed, self->seen.stakes);
    windows_restart(&self->windows);
    double cost = plan_round(self, (double)cycles);
    self->rounds += cost > 0;
    self->pass = cost > 0 ? PASS_SAMPLE : PASS_RESULT;
    if ((double)self->timed_instructions + cost >
            WORTHWHILE_SHARE * (double)context->instructions &&
        cost > 0)
        time_everything(self);
    else
        context->expected_instructions = self->timed_instructions + (uint64_t)cost;
    if (self->pass == PASS_RESULT && self->rounds)
        warmer_restart_untimed(self->warm, FORECAST_RECALLED);
    else
        warmer_restart(self->warm);
    if (self->pass == PASS_RESULT && self->members) {
        ensemble_restart(self->members);
        if (waiting_share(self, (double)cycles) >= ENSEMBLE_WAITING)
            self->pass = PASS_MEMBER;
    }
    survey_restart(&self->seen);
    self->started_instructions = 0;
    self->busy_cycles = 0;
    memset(self->late_cycles, 0, sizeof self->late_cycles);
    return true;
}

const sampling_method auto_method = {
    .name = "auto",
    .summary = "time a few windows where they matter most, and give a 95% interval",
    .needs_profiles = true,
    .needs_engine = true,
    .cluster = cluster,
    .create = create,
    .destroy = destroy,
    .plan = plan_unit,
    .observe = observe,
    .end_pass = end_pass,
};
