#include "sampler/correction.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "sampler/points.h"

// What is expected of the model before any sample, as standard deviations relative to each part.
static const struct {
    double bias;  // changes smoothly with the signature
    double drift; // changes with small steps of the signature, and over time
    double noise; // from unit to unit, at NOISE_INSTRUCTIONS each
} priors[PART_COUNT] = {
    [PART_WHOLE] = {0.12, 0.002, 0.002},   [PART_CORE] = {0.08, 0.002, 0.002},
    [PART_BRANCH] = {0.25, 0.02, 0.04},    [PART_CACHE] = {0.60, 0.05, 0.10},
    [PART_COHERENCE] = {0.60, 0.05, 0.15}, [PART_DRAM] = {0.30, 0.02, 0.05},
    [PART_BANDWIDTH] = {0.10, 0.01, 0.05},
};
#define NOISE_INSTRUCTIONS 50000
#define NOISE_PER_RADIUS 0.1  // a cluster's units differ as their signatures do
#define COMMON_BIAS_SHARE 0.2 // of the variance of the bias, that all clusters share
#define BIAS_DISTANCE 0.5
#define DRIFT_DISTANCE 0.15
#define DRIFT_EPOCHS 2.0
#define WINDOW_SHARE 0.25 // of the variance of the drift, that a window adds for itself

// Drift and noise are scaled to the program. The fit averages over these scales, each weighted by
// its prior and by how well it explains the samples, so few samples give a wide interval.
static const double scales[] = {0.16, 0.4, 1, 2.5, 6.25, 16, 40, 100};
#define SCALE_COUNT COUNT_OF(scales)
#define SCALE_PRIOR_OCTAVES 2.0
// No correction may take a unit below this share of the model's cycles.
#define LEAST_SHARE 0.2
// A unit counts as wholly bound by bandwidth once it queues for this share of its time.
#define SATURATED_SHARE 0.2

typedef struct {
    double bias, drift;
} kernel_pair;

struct correction {
    uint32_t cluster_count, cell_count;
    double *radii;
    kernel_pair *likeness; // of each pair of clusters
    double epoch_likeness[CORRECTION_EPOCHS];
    double drift_variance, noise_variance; // the scales, squared
    cycle_parts *factors;                  // by cell: how much of each part to add
};

cycle_parts correction_split(const unit_forecast *predicted, bool alone) {
    const double *stack = predicted->counted.values;
    cycle_parts parts = {{
        [PART_CORE] = stack[COUNTER_CPI_BASE] + stack[COUNTER_CPI_EXECUTE],
        [PART_BRANCH] = stack[COUNTER_CPI_BRANCH] + stack[COUNTER_CPI_IFETCH],
        [PART_CACHE] = stack[COUNTER_CPI_L2] + stack[COUNTER_CPI_L3],
        [PART_COHERENCE] = stack[COUNTER_CPI_COHERENCE] - (alone ? predicted->contested_cycles : 0),
        [PART_DRAM] = stack[COUNTER_CPI_DRAM],
    }};
    parts.cycles[predicted->queues_for_dram ? PART_DRAM : PART_CACHE] -= predicted->queue_cycles;
    // Where bandwidth sets the pace, an error in any other part only changes the time in the queue.
    double queue = alone ? 0 : predicted->queue_cycles;
    double bound = fmin(1, queue / fmax(SATURATED_SHARE * predicted->cycles, 1));
    double unqueued = 0;
    for (int part = PART_CORE; part < PART_BANDWIDTH; part++) {
        unqueued += parts.cycles[part];
        parts.cycles[part] *= 1 - bound;
    }
    parts.cycles[PART_BANDWIDTH] = queue + bound * unqueued;
    parts.cycles[PART_WHOLE] = queue + unqueued;
    return parts;
}

correction *correction_create(const cluster_shape *shapes, uint32_t cluster_count) {
    correction *self = MEMORY_NEW(correction, 1);
    *self =
        (correction){.cluster_count = cluster_count,
                     .cell_count = cluster_count * CORRECTION_EPOCHS,
                     .radii = MEMORY_NEW(double, cluster_count),
                     .likeness = MEMORY_NEW(kernel_pair, (size_t)cluster_count * cluster_count),
                     .drift_variance = 1,
                     .noise_variance = 1,
                     .factors = MEMORY_NEW(cycle_parts, (size_t)cluster_count * CORRECTION_EPOCHS)};
    for (uint32_t a = 0; a < cluster_count; a++) {
        self->radii[a] = shapes[a].radius;
        for (uint32_t b = 0; b < cluster_count; b++) {
            double distance = sqrt((double)points_squared_distance(
                shapes[a].centre, shapes[b].centre, SIGNATURE_DIMENSIONS));
            double reach = sqrt(3) * distance / BIAS_DISTANCE; // the Matern 3/2 kernel
            self->likeness[a * cluster_count + b] = (kernel_pair){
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
    free(self->radii);
    free(self->likeness);
    free(self->factors);
    free(self);
}

static kernel_pair cell_likeness(const correction *self, uint32_t a, uint32_t b) {
    kernel_pair likeness = self->likeness[CELL_CLUSTER(a) * self->cluster_count + CELL_CLUSTER(b)];
    likeness.drift *=
        self->epoch_likeness[abs((int)(a % CORRECTION_EPOCHS) - (int)(b % CORRECTION_EPOCHS))];
    return likeness;
}

static kernel_pair overlap(const unit_bundle *a, const unit_bundle *b) {
    kernel_pair sum = {0};
    for (int part = 0; part < PART_COUNT; part++) {
        double product = a->modelled.cycles[part] * b->modelled.cycles[part];
        sum.bias += product * priors[part].bias * priors[part].bias;
        sum.drift += product * priors[part].drift * priors[part].drift;
    }
    return sum;
}

static kernel_pair kernel(const correction *self, const unit_bundle *a, const unit_bundle *b) {
    kernel_pair likeness = cell_likeness(self, a->cell, b->cell);
    kernel_pair sum = overlap(a, b);
    return (kernel_pair){sum.bias * likeness.bias, sum.drift * likeness.drift};
}

static double unscaled_noise(const correction *self, const unit_bundle *bundle) {
    double spread = NOISE_PER_RADIUS * self->radii[CELL_CLUSTER(bundle->cell)] *
                    bundle->modelled.cycles[PART_WHOLE];
    double variance = spread * spread;
    for (int part = 0; part < PART_COUNT; part++)
        variance += pow(priors[part].noise * bundle->modelled.cycles[part], 2);
    return variance * NOISE_INSTRUCTIONS / fmax(bundle->instructions, 1);
}

double correction_covariance(const correction *self, const unit_bundle *a, const unit_bundle *b) {
    kernel_pair pair = kernel(self, a, b);
    return pair.bias + self->drift_variance * pair.drift;
}

double correction_window_covariance(const correction *self, const unit_bundle *a,
                                    const unit_bundle *b) {
    return self->drift_variance * WINDOW_SHARE * overlap(a, b).drift;
}

double correction_noise(const correction *self, const unit_bundle *bundle) {
    return self->noise_variance * unscaled_noise(self, bundle);
}

double correction_apply(const correction *self, uint32_t cell, const cycle_parts *parts) {
    double cycles = parts->cycles[PART_WHOLE];
    for (int part = 0; part < PART_COUNT; part++)
        cycles += self->factors[cell].cycles[part] * parts->cycles[part];
    return fmax(cycles, LEAST_SHARE * parts->cycles[PART_WHOLE]);
}

// The regression's covariances, apart by the scale that each takes. The total is the sum of stakes.
typedef struct {
    size_t count;
    kernel_pair *among, *with_total, total;
    double *noise, *errors, total_noise;
} problem;

static problem pose(const correction *self, const observation_vector *observed,
                    const unit_bundle *stakes) {
    size_t count = observed->count;
    problem out = {.count = count,
                   .among = MEMORY_NEW(kernel_pair, count * count),
                   .with_total = MEMORY_NEW(kernel_pair, count),
                   .noise = MEMORY_NEW(double, count),
                   .errors = MEMORY_NEW(double, count)};
    for (size_t i = 0; i < count; i++) {
        const observation *a = &observed->items[i];
        out.noise[i] = unscaled_noise(self, &a->units);
        out.errors[i] = a->measured_cycles - a->units.modelled.cycles[PART_WHOLE];
        for (size_t j = 0; j <= i; j++) {
            const observation *b = &observed->items[j];
            out.among[i * count + j] = kernel(self, &a->units, &b->units);
            if (a->window == b->window)
                out.among[i * count + j].drift +=
                    WINDOW_SHARE * overlap(&a->units, &b->units).drift;
        }
    }
    for (uint32_t cell = 0; cell < self->cell_count; cell++) {
        if (stakes[cell].instructions <= 0)
            continue;
        out.total_noise += unscaled_noise(self, &stakes[cell]);
        for (size_t i = 0; i < count + self->cell_count; i++) {
            kernel_pair pair = kernel(self, &stakes[cell],
                                      i < count ? &observed->items[i].units : &stakes[i - count]);
            kernel_pair *sum = i < count ? &out.with_total[i] : &out.total;
            sum->bias += pair.bias;
            sum->drift += pair.drift;
        }
    }
    return out;
}

// The regression under one pair of scales.
typedef struct {
    double drift_variance, noise_variance;
    double log_weight;
    double mean, variance; // of the total's error
    double *solution;      // the inverse covariance times the errors
} candidate;

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

// `lower` is room for the Cholesky factor, and one more row.
static void solve(const problem *posed, candidate *out, double *lower) {
    size_t count = posed->count;
    double *errors = out->solution;
    double *total = lower + count * count;
    for (size_t i = 0; i < count; i++) {
        double *row = lower + i * count;
        for (size_t j = 0; j <= i; j++) {
            kernel_pair pair = posed->among[i * count + j];
            double rest =
                pair.bias + out->drift_variance * pair.drift - dot(row, lower + j * count, j);
            row[j] = j < i ? rest / lower[j * count + j]
                           : sqrt(fmax(rest, 0) + out->noise_variance * posed->noise[i]);
        }
        kernel_pair pair = posed->with_total[i];
        total[i] = (pair.bias + out->drift_variance * pair.drift - dot(row, total, i)) / row[i];
        errors[i] = (posed->errors[i] - dot(row, errors, i)) / row[i];
        out->log_weight -= log(row[i]) + errors[i] * errors[i] / 2;
    }
    out->mean = dot(total, errors, count);
    out->variance = fmax(posed->total.bias + out->drift_variance * posed->total.drift -
                             dot(total, total, count),
                         0) +
                    out->noise_variance * posed->total_noise;
    for (size_t i = count; i-- > 0;) {
        errors[i] /= lower[i * count + i];
        for (size_t j = 0; j < i; j++)
            errors[j] -= lower[i * count + j] * errors[i];
    }
}

static void set_factors(correction *self, const observation_vector *observed,
                        const kernel_pair *solution) {
    memset(self->factors, 0, self->cell_count * sizeof *self->factors);
    for (uint32_t cell = 0; cell < self->cell_count; cell++) {
        for (size_t i = 0; i < observed->count; i++) {
            const unit_bundle *units = &observed->items[i].units;
            kernel_pair likeness = cell_likeness(self, cell, units->cell);
            for (int part = 0; part < PART_COUNT; part++)
                self->factors[cell].cycles[part] +=
                    units->modelled.cycles[part] *
                    (solution[i].bias * likeness.bias * priors[part].bias * priors[part].bias +
                     solution[i].drift * likeness.drift * priors[part].drift * priors[part].drift);
        }
    }
}

// Averages the candidates by their weights. Returns the variance of that mixture.
static double blend(correction *self, const observation_vector *observed,
                    const candidate *candidates, size_t candidate_count) {
    double best = -INFINITY;
    for (size_t c = 0; c < candidate_count; c++)
        best = fmax(best, candidates[c].log_weight);
    double weights = 0;
    for (size_t c = 0; c < candidate_count; c++)
        weights += exp(candidates[c].log_weight - best);

    kernel_pair *solution = MEMORY_NEW(kernel_pair, observed->count);
    double mean = 0;
    double square = 0;
    self->drift_variance = self->noise_variance = 0;
    for (const candidate *one = candidates; one < candidates + candidate_count; one++) {
        double weight = exp(one->log_weight - best) / weights;
        mean += weight * one->mean;
        square += weight * (one->variance + one->mean * one->mean);
        self->drift_variance += weight * one->drift_variance;
        self->noise_variance += weight * one->noise_variance;
        for (size_t i = 0; i < observed->count; i++) {
            solution[i].bias += weight * one->solution[i];
            solution[i].drift += weight * one->drift_variance * one->solution[i];
        }
    }
    set_factors(self, observed, solution);
    free(solution);
    return fmax(square - mean * mean, 0);
}

double correction_fit(correction *self, const observation_vector *observed,
                      const unit_bundle *stakes) {
    problem posed = pose(self, observed, stakes);
    size_t count = posed.count;
    double *lower = MEMORY_NEW(double, (count + 1) * count);
    double *solutions = MEMORY_NEW(double, SCALE_COUNT *SCALE_COUNT *count);
    candidate candidates[SCALE_COUNT * SCALE_COUNT];
    for (size_t c = 0; c < COUNT_OF(candidates); c++) {
        double drift = scales[c / SCALE_COUNT];
        double noise = scales[c % SCALE_COUNT];
        // A program whose units are noisy is likely to drift as well.
        double surprise = pow(log2(noise), 2) + pow(log2(drift / noise), 2);
        candidates[c] =
            (candidate){.drift_variance = drift * drift,
                        .noise_variance = noise * noise,
                        .log_weight = -surprise / (2 * SCALE_PRIOR_OCTAVES * SCALE_PRIOR_OCTAVES),
                        .solution = solutions + c * count};
        solve(&posed, &candidates[c], lower);
    }
    double variance = blend(self, observed, candidates, COUNT_OF(candidates));
    free(solutions);
    free(lower);
    free(posed.among);
    free(posed.with_total);
    free(posed.noise);
    free(posed.errors);
    return variance;
}
