#include "sampler/planner.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

// A cell is sampled in a crowd if other cores may change more than this share of its time.
#define CROWD_INTERFERENCE 0.03
// A window measures at least this many instructions on each core.
#define SOLO_INSTRUCTIONS 20000
#define CROWD_INSTRUCTIONS 10000
// A crowd measures this many units, or one on each core if that is more.
#define CROWD_UNITS 16
// Cores that fight over lines fall into step with each other, which takes a few units each.
#define SETTLING_CONTESTED 0.005
#define SETTLING_UNITS_PER_CORE 3
#define MOST_WINDOWS 64

// A window that could be had in one cell.
typedef struct {
    unit_bundle measured;
    bool crowd;
    double settling, quota, cost; // instructions
    double instructions_left;     // in the cell, and not yet measured
    unsigned taken;
} prospect;

// The joint covariance of the model's errors: on the observations, then on the prospects, and last
// on the total.
typedef struct {
    size_t size;
    double *entries;
} joint;

static prospect prospect_of(const survey *seen, uint32_t cell, double length) {
    const unit_bundle *stake = &seen->stakes[cell];
    const cell_survey *sums = &seen->cells[cell];
    double weight = stake->modelled.cycles[PART_WHOLE];
    double unit = sums->unit_instructions / weight;
    double busy = sums->busy_cores / weight;
    prospect out = {.measured.cell = cell,
                    .crowd = sums->interference / weight > CROWD_INTERFERENCE,
                    .instructions_left = stake->instructions};
    out.quota =
        length * (out.crowd ? fmax(fmax(busy, CROWD_UNITS) * unit, busy * CROWD_INSTRUCTIONS)
                            : SOLO_INSTRUCTIONS);
    if (out.crowd && sums->contested / weight > SETTLING_CONTESTED)
        out.settling = SETTLING_UNITS_PER_CORE * busy * unit;
    double measured = fmax(out.quota, unit);
    // A crowd also runs about one unit on each core while it gathers, and one while it lingers.
    out.cost = out.settling + measured + (out.crowd ? 2 * (busy - 1) * unit : 0);
    measured = fmin(measured, stake->instructions);
    bundle_add(&out.measured, measured, &stake->modelled,
               seen->cycles[cell] / weight * measured / stake->instructions);
    return out;
}

static joint joint_of(const survey *seen, const correction *fitted,
                      const observation_vector *observed, const prospect *prospects,
                      size_t prospect_count) {
    size_t last = observed->count + prospect_count;
    joint out = {last + 1, MEMORY_NEW(double, (last + 1) * (last + 1))};
    for (size_t i = 0; i < last; i++) {
        bool past = i < observed->count;
        const unit_bundle *a =
            past ? &observed->items[i].units : &prospects[i - observed->count].measured;
        double *row = out.entries + i * out.size;
        for (size_t j = 0; j <= i; j++) {
            const unit_bundle *b = j < observed->count ? &observed->items[j].units
                                                       : &prospects[j - observed->count].measured;
            row[j] = correction_covariance(fitted, a, b);
            if (past && observed->items[i].window == observed->items[j].window)
                row[j] += correction_window_covariance(fitted, a, b);
            out.entries[j * out.size + i] = row[j];
        }
        for (size_t p = 0; p < prospect_count; p++)
            row[last] +=
                correction_covariance(fitted, a, &seen->stakes[prospects[p].measured.cell]);
        out.entries[last * out.size + i] = row[last];
    }
    for (size_t p = 0; p < prospect_count; p++)
        for (size_t q = 0; q < prospect_count; q++)
            out.entries[last * out.size + last] +=
                correction_covariance(fitted, &seen->stakes[prospects[p].measured.cell],
                                      &seen->stakes[prospects[q].measured.cell]);
    return out;
}

// Updates the entries from `first` on for having seen entry `seen` with this much noise. What was
// seen does not matter to a variance.
static void condition(joint *self, size_t first, size_t seen, double noise, double *scratch) {
    memcpy(scratch, self->entries + seen * self->size, self->size * sizeof *scratch);
    double variance = fmax(scratch[seen], 0) + noise;
    for (size_t i = first; i < self->size; i++) {
        double *row = self->entries + i * self->size;
        double factor = scratch[i] / variance;
        for (size_t j = first; j < self->size; j++)
            row[j] -= factor * scratch[j];
    }
}

static double noise_of(const correction *fitted, const prospect *option) {
    return correction_noise(fitted, &option->measured) +
           correction_window_covariance(fitted, &option->measured, &option->measured);
}

// NULL if none is left that costs `budget` or less.
static prospect *best_prospect(const joint *errors, const correction *fitted, prospect *prospects,
                               size_t count, double budget) {
    prospect *best = NULL;
    double best_gain = 0;
    for (size_t p = 0; p < count; p++) {
        prospect *option = &prospects[p];
        if (option->taken == SURVEY_ANCHORS || option->instructions_left <= 0 ||
            option->cost > budget)
            continue;
        size_t at = errors->size - 1 - count + p;
        const double *row = errors->entries + at * errors->size;
        double gain = pow(row[errors->size - 1], 2) /
                      (fmax(row[at], 0) + noise_of(fitted, option)) / option->cost;
        if (gain > best_gain) {
            best_gain = gain;
            best = option;
        }
    }
    return best;
}

double planner_choose(const survey *seen, const correction *fitted, const planner_goal *goal,
                      window_runner *runner) {
    const observation_vector *observed = &runner->observed;
    prospect *prospects = MEMORY_NEW(prospect, seen->cell_count);
    size_t count = 0;
    for (uint32_t cell = 0; cell < seen->cell_count; cell++) {
        if (seen->stakes[cell].modelled.cycles[PART_WHOLE] <= 0)
            continue;
        prospects[count] = prospect_of(seen, cell, goal->length);
        for (size_t i = 0; i < observed->count; i++)
            if (observed->items[i].units.cell == cell)
                prospects[count].instructions_left -= observed->items[i].units.instructions;
        count++;
    }
    joint errors = joint_of(seen, fitted, observed, prospects, count);
    double *scratch = MEMORY_NEW(double, errors.size);
    for (size_t i = 0; i < observed->count; i++)
        condition(&errors, i + 1, i, correction_noise(fitted, &observed->items[i].units), scratch);

    const double *variance = &errors.entries[errors.size * errors.size - 1];
    double cost = 0;
    unsigned observations = 0;
    for (unsigned windows = 0; windows < MOST_WINDOWS; windows++) {
        bool needed = observations < goal->least_observations;
        prospect *best = best_prospect(&errors, fitted, prospects, count,
                                       needed ? INFINITY : goal->instructions - cost);
        if (!best || (!needed && *variance <= goal->variance))
            break;
        const survey_anchor *anchor = &seen->cells[best->measured.cell].anchors[best->taken++];
        windows_order(runner, (window_order){best->crowd ? anchor->lead : anchor->unit, best->crowd,
                                             best->settling, best->quota});
        condition(&errors, observed->count, observed->count + (size_t)(best - prospects),
                  noise_of(fitted, best), scratch);
        best->instructions_left -= best->measured.instructions;
        cost += best->cost;
        observations += best->crowd ? WINDOWS_CROWD_OBSERVATIONS : 1;
    }
    free(scratch);
    free(errors.entries);
    free(prospects);
    return cost;
}
