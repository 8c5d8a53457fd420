#include "sampler/auto/correction.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "sampler/auto/regression.h"
#include "sampler/cluster/points.h"

// What is expected of the model before any sample, as standard deviations relative to each part.
static const struct {
    double bias;  // changes smoothly with the signature
    double drift; // changes with small steps of the signature, and over time
    double noise; // from unit to unit, at NOISE_INSTRUCTIONS each
} priors[PART_COUNT] = {
    [PART_WHOLE] = {0.12, 0.002, 0.002},    [PART_CORE] = {0.12, 0.002, 0.002},
    [PART_BRANCH] = {0.30, 0.02, 0.04},     [PART_CACHE] = {0.80, 0.05, 0.10},
    [PART_COHERENCE] = {0.60, 0.05, 0.15},  [PART_DRAM] = {0.30, 0.02, 0.05},
    [PART_CONTESTED] = {2.0, 0.2, 0.3},     [PART_QUEUE] = {0.80, 0.1, 0.2},
    [PART_BANDWIDTH] = {0.05, 0.005, 0.03},
};
#define NOISE_INSTRUCTIONS 50000
#define NOISE_PER_RADIUS 0.1  // a cluster's units differ as their signatures do
#define COMMON_BIAS_SHARE 0.2 // of the variance of the bias, that all clusters share
#define BIAS_DISTANCE 0.5
#define DRIFT_DISTANCE 0.15
#define REGIME_DISTANCE 0.04
#define DRIFT_EPOCHS 2.0
#define WINDOW_SHARE 0.25 // of the variance of the drift, that a window adds for itself

// One erratic group must not cast doubt on all, so each has its own amplitude of drift and noise.
// That is drawn towards the program's as if by this many observations, and found in this many
// steps.
#define AMPLITUDE_PRIOR_OBSERVATIONS 4
#define AMPLITUDE_STEPS 4
#define LEAST_AMPLITUDE 0.5
// Nor must a group on which the model fails: an error beyond this share is put down to it alone.
#define ORDINARY_ERROR 0.2
// Quiet samples elsewhere say nothing of how much a group's memory time varies. Until the group has
// several samples of its own, that is taken to be by this share, falling with their number.
#define UNTESTED_MEMORY_NOISE 0.3
#define PLANNED_OBSERVATIONS 6 // what a group that is worth sampling may expect to get
// A unit waits much for DRAM from this share of its time on.
#define COLD_SHARE 0.15
// A unit begins to be bound by bandwidth, and is wholly so, when it queues for these shares of its
// time.
#define BURSTY_SHARE 0.04
#define SATURATED_SHARE 0.2

#define CELL_GROUP(cell) ((cell) / CORRECTION_EPOCHS)

typedef struct {
    double radius, amplitude;
    double observations;
    double own_variance; // of the bias of the whole
} group_doubt;

struct correction {
    uint32_t group_count, cell_count;
    double least_share;
    group_doubt *groups;
    kernel_pair *likeness; // of each pair of groups
    double epoch_likeness[CORRECTION_EPOCHS];
    double drift_variance, noise_variance; // the scales, squared
    cycle_parts *factors;                  // by cell: how much of each part to add
};

cycle_parts correction_split(const unit_forecast *predicted, bool alone) {
    const double *stack = predicted->counted.values;
    cycle_parts parts = {{
        [PART_CORE] = stack[COUNTER_CPI_BASE] + stack[COUNTER_CPI_EXECUTE],
        [PART_BRANCH] = stack[COUNTER_CPI_BRANCH] + stack[COUNTER_CPI_IFETCH],
        [PART_CACHE] = stack[COUNTER_CPI_TLB] + stack[COUNTER_CPI_L2] + stack[COUNTER_CPI_L3],
        [PART_COHERENCE] = stack[COUNTER_CPI_COHERENCE] - predicted->contested_cycles +
                           (alone ? predicted->lone_cycles : 0),
        [PART_CONTESTED] = alone ? 0 : predicted->contested_cycles,
        [PART_QUEUE] = alone ? 0 : predicted->queue_cycles,
        [PART_DRAM] = stack[COUNTER_CPI_DRAM],
    }};
    int queued = predicted->queue_part == COUNTER_CPI_DRAM        ? PART_DRAM
                 : predicted->queue_part == COUNTER_CPI_COHERENCE ? PART_COHERENCE
                                                                  : PART_CACHE;
    parts.cycles[queued] -= predicted->queue_cycles;
    // Where bandwidth sets the pace, an error in any other part only changes the time in the queue.
    double share = parts.cycles[PART_QUEUE] / fmax(predicted->cycles, 1);
    double bound = fmin(fmax(share - BURSTY_SHARE, 0) / (SATURATED_SHARE - BURSTY_SHARE), 1);
    for (int part = PART_CORE; part < PART_BANDWIDTH; part++) {
        parts.cycles[PART_WHOLE] += parts.cycles[part];
        parts.cycles[part] *= 1 - bound;
    }
    parts.cycles[PART_BANDWIDTH] = bound * parts.cycles[PART_WHOLE];
    return parts;
}

uint32_t correction_cell(uint32_t cluster, uint32_t epoch, const unit_forecast *predicted) {
    bool cold = predicted->counted.values[COUNTER_CPI_DRAM] > COLD_SHARE * predicted->cycles;
    return (cluster * CORRECTION_REGIMES + cold) * CORRECTION_EPOCHS + epoch % CORRECTION_EPOCHS;
}

correction *correction_create(const cluster_shape *shapes, uint32_t cluster_count,
                              double least_share) {
    size_t count = (size_t)cluster_count * CORRECTION_REGIMES;
    correction *self = MEMORY_NEW(correction, 1);
    *self = (correction){.group_count = (uint32_t)count,
                         .cell_count = (uint32_t)count * CORRECTION_EPOCHS,
                         .groups = MEMORY_NEW(group_doubt, count),
                         .likeness = MEMORY_NEW(kernel_pair, count * count),
                         .least_share = least_share,
                         .drift_variance = 1,
                         .noise_variance = 1,
                         .factors = MEMORY_NEW(cycle_parts, count * CORRECTION_EPOCHS)};
    for (size_t a = 0; a < count; a++) {
        const cluster_shape *shape = &shapes[a / CORRECTION_REGIMES];
        self->groups[a] = (group_doubt){.radius = shape->radius, .amplitude = 1};
        for (size_t b = 0; b < count; b++) {
            double square = points_squared_distance(
                shape->centre, shapes[b / CORRECTION_REGIMES].centre, SIGNATURE_DIMENSIONS);
            double distance =
                hypot(sqrt(square), (a - b) % CORRECTION_REGIMES ? REGIME_DISTANCE : 0);
            double reach = sqrt(3) * distance / BIAS_DISTANCE; // the Matern 3/2 kernel
            self->likeness[a * count + b] = (kernel_pair){
                COMMON_BIAS_SHARE + (1 - COMMON_BIAS_SHARE) * (1 + reach) * exp(-reach),
                exp(-distance / DRIFT_DISTANCE)};
        }
    }
    for (int apart = 0; apart < CORRECTION_EPOCHS; apart++)
        self->epoch_likeness[apart] = exp(-apart / DRIFT_EPOCHS);
    return self;
}

void correction_destroy(correction *self) {
    if (!self)
        return;
    free(self->groups);
    free(self->likeness);
    free(self->factors);
    free(self);
}

// The cycles that a part's factor multiplies. Bandwidth is known apart from the core, so what is
// learnt about the whole does not touch it.
static double basis(const cycle_parts *parts, int part) {
    return parts->cycles[part] - (part == PART_WHOLE ? parts->cycles[PART_BANDWIDTH] : 0);
}

static const group_doubt *doubt_of(const correction *self, uint32_t cell) {
    return &self->groups[CELL_GROUP(cell)];
}

// How the factors of one part vary together in two cells.
static void part_kernels(const correction *self, uint32_t a, uint32_t b, kernel_pair *kernels) {
    kernel_pair likeness = self->likeness[CELL_GROUP(a) * self->group_count + CELL_GROUP(b)];
    likeness.drift *=
        doubt_of(self, a)->amplitude * doubt_of(self, b)->amplitude *
        self->epoch_likeness[abs((int)(a % CORRECTION_EPOCHS) - (int)(b % CORRECTION_EPOCHS))];
    for (int part = 0; part < PART_COUNT; part++)
        kernels[part] = (kernel_pair){likeness.bias * priors[part].bias * priors[part].bias,
                                      likeness.drift * priors[part].drift * priors[part].drift};
    if (CELL_GROUP(a) == CELL_GROUP(b))
        kernels[PART_WHOLE].bias += doubt_of(self, a)->own_variance;
}

static kernel_pair kernel(const correction *self, const unit_bundle *a, const unit_bundle *b) {
    kernel_pair kernels[PART_COUNT];
    part_kernels(self, a->cell, b->cell, kernels);
    kernel_pair sum = {0};
    for (int part = 0; part < PART_COUNT; part++) {
        double product = basis(&a->modelled, part) * basis(&b->modelled, part);
        sum.bias += product * kernels[part].bias;
        sum.drift += product * kernels[part].drift;
    }
    return sum;
}

static double window_drift(const correction *self, const unit_bundle *a, const unit_bundle *b) {
    double sum = 0;
    for (int part = 0; part < PART_COUNT; part++)
        sum += basis(&a->modelled, part) * basis(&b->modelled, part) * priors[part].drift *
               priors[part].drift;
    return WINDOW_SHARE * sum * doubt_of(self, a->cell)->amplitude *
           doubt_of(self, b->cell)->amplitude;
}

static double unscaled_noise(const correction *self, const unit_bundle *bundle) {
    const group_doubt *doubt = doubt_of(self, bundle->cell);
    double variance =
        pow(NOISE_PER_RADIUS * doubt->radius * basis(&bundle->modelled, PART_WHOLE), 2);
    for (int part = 0; part < PART_COUNT; part++)
        variance += pow(priors[part].noise * basis(&bundle->modelled, part), 2);
    return variance * pow(doubt->amplitude, 2) * NOISE_INSTRUCTIONS / fmax(bundle->instructions, 1);
}

static double untested_noise(const correction *self, const unit_bundle *bundle,
                             double least_observations) {
    const double *cycles = bundle->modelled.cycles;
    double memory = cycles[PART_CACHE] + cycles[PART_COHERENCE] + cycles[PART_DRAM];
    double share = UNTESTED_MEMORY_NOISE /
                   fmax(doubt_of(self, bundle->cell)->observations, least_observations);
    return pow(share * memory, 2) * NOISE_INSTRUCTIONS /
           fmax(bundle->instructions, NOISE_INSTRUCTIONS);
}

double correction_covariance(const correction *self, const unit_bundle *a, const unit_bundle *b) {
    kernel_pair pair = kernel(self, a, b);
    return pair.bias + self->drift_variance * pair.drift;
}

double correction_window_covariance(const correction *self, const unit_bundle *a,
                                    const unit_bundle *b) {
    return self->drift_variance * window_drift(self, a, b);
}

double correction_noise(const correction *self, const unit_bundle *bundle) {
    return self->noise_variance * unscaled_noise(self, bundle) +
           untested_noise(self, bundle, PLANNED_OBSERVATIONS);
}

double correction_apply(const correction *self, uint32_t cell, const cycle_parts *parts) {
    double cycles = parts->cycles[PART_WHOLE];
    for (int part = 0; part < PART_COUNT; part++)
        cycles += self->factors[cell].cycles[part] * basis(parts, part);
    return fmax(cycles, self->least_share * parts->cycles[PART_WHOLE]);
}

static void pose_observations(const correction *self, const observation *observed,
                              regression_problem *problem) {
    for (size_t i = 0; i < problem->count; i++) {
        const observation *a = &observed[i];
        problem->noise[i] = unscaled_noise(self, &a->units);
        problem->errors[i] = a->measured_cycles - a->units.modelled.cycles[PART_WHOLE];
        for (size_t j = 0; j <= i; j++) {
            kernel_pair *pair = &problem->among[i * problem->count + j];
            *pair = kernel(self, &a->units, &observed[j].units);
            if (a->window == observed[j].window)
                pair->drift += window_drift(self, &a->units, &observed[j].units);
        }
        problem->among[i * problem->count + i].bias += untested_noise(self, &a->units, 1);
    }
}

static void add_pair(kernel_pair *sum, kernel_pair pair) {
    sum->bias += pair.bias;
    sum->drift += pair.drift;
}

static void pose_total(const correction *self, const observation *observed,
                       const unit_bundle *stakes, regression_problem *problem) {
    for (const unit_bundle *stake = stakes; stake < stakes + self->cell_count; stake++) {
        if (stake->instructions <= 0)
            continue;
        problem->total_noise += unscaled_noise(self, stake);
        for (size_t i = 0; i < problem->count; i++)
            add_pair(&problem->with_total[i], kernel(self, stake, &observed[i].units));
        for (uint32_t other = 0; other < self->cell_count; other++)
            add_pair(&problem->total, kernel(self, stake, &stakes[other]));
    }
}

static void review_groups(correction *self, const observation_vector *observed) {
    for (uint32_t group = 0; group < self->group_count; group++) {
        self->groups[group].observations = 0;
        double measured = 1;
        double modelled = 1;
        for (const observation *one = observed->items; one < observed->items + observed->count;
             one++) {
            if (CELL_GROUP(one->units.cell) == group) {
                self->groups[group].observations++;
                measured += one->measured_cycles;
                modelled += one->units.modelled.cycles[PART_WHOLE];
            }
        }
        self->groups[group].own_variance =
            fmax(pow(measured / modelled - 1, 2) - pow(ORDINARY_ERROR, 2), 0);
        self->groups[group].amplitude = 1;
    }
}

// One step towards the amplitudes. `scale` takes what is common to all, so that the typical
// observation's is 1. `surprises` are from regression_surprises under the old ones.
static void refine_amplitudes(correction *self, const observation_vector *observed,
                              const double *surprises, double *scale) {
    double logs = 0;
    for (uint32_t group = 0; group < self->group_count; group++) {
        group_doubt *doubt = &self->groups[group];
        double squares = 0;
        for (size_t i = 0; i < observed->count; i++) {
            if (CELL_GROUP(observed->items[i].units.cell) == group) {
                squares += surprises[i] * pow(doubt->amplitude, 2);
            }
        }
        doubt->amplitude = sqrt((AMPLITUDE_PRIOR_OBSERVATIONS + squares) /
                                (AMPLITUDE_PRIOR_OBSERVATIONS + doubt->observations));
        logs += doubt->observations * log(doubt->amplitude);
    }
    double typical = exp(logs / fmax((double)observed->count, 1));
    *scale *= typical * typical;
    for (uint32_t group = 0; group < self->group_count; group++)
        if (self->groups[group].observations > 0)
            self->groups[group].amplitude =
                fmax(self->groups[group].amplitude / typical, LEAST_AMPLITUDE);
}

static void set_factors(correction *self, const observation_vector *observed,
                        const kernel_pair *coefficients) {
    memset(self->factors, 0, self->cell_count * sizeof *self->factors);
    for (uint32_t cell = 0; cell < self->cell_count; cell++) {
        for (size_t i = 0; i < observed->count; i++) {
            const unit_bundle *units = &observed->items[i].units;
            kernel_pair kernels[PART_COUNT];
            part_kernels(self, cell, units->cell, kernels);
            for (int part = 0; part < PART_COUNT; part++)
                self->factors[cell].cycles[part] +=
                    basis(&units->modelled, part) * (coefficients[i].bias * kernels[part].bias +
                                                     coefficients[i].drift * kernels[part].drift);
        }
    }
}

double correction_fit(correction *self, const observation_vector *observed,
                      const unit_bundle *stakes) {
    regression_problem problem = regression_create(observed->count);
    review_groups(self, observed);
    double *surprises = MEMORY_NEW(double, observed->count);
    double scale = 1;
    for (int step = 0; step < AMPLITUDE_STEPS; step++) {
        pose_observations(self, observed->items, &problem);
        regression_surprises(&problem, scale, surprises);
        refine_amplitudes(self, observed, surprises, &scale);
    }
    free(surprises);

    pose_observations(self, observed->items, &problem);
    pose_total(self, observed->items, stakes, &problem);
    kernel_pair *coefficients = MEMORY_NEW(kernel_pair, observed->count);
    regression_result result = regression_fit(&problem, coefficients);
    self->drift_variance = result.drift_scale;
    self->noise_variance = result.noise_scale;
    set_factors(self, observed, coefficients);
    free(coefficients);
    regression_free(&problem);
    return result.variance;
}
