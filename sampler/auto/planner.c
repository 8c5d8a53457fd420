#include "sampler/auto/planner.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

// No crowd is considered where other cores add less than this share to the time.
#define CROWD_INTERFERENCE 0.001
// A window measures at least this many instructions on each core.
#define SOLO_INSTRUCTIONS 20000
#define CROWD_INSTRUCTIONS 10000
// A crowd measures this many units, or one on each core if that is more.
#define CROWD_UNITS 16
// Cores that fight over lines fall into step with each other, which takes a few units each, and
// more to catch the last of them. They get those as far as this share of the budget pays for it.
#define SETTLING_CONTESTED 0.005
#define LEAST_SETTLING_UNITS 3
#define MOST_SETTLING_UNITS 12
#define SETTLING_SHARE 0.6
// Where the engine catches up, windows are fewer and measure this many instructions at least. A
// crowd then measures no more than two units on each core, and settles for one. And the model is
// too rough there to say that cores leave each other alone, if they use this share of a channel's
// bandwidth.
#define CAUGHT_UP_INSTRUCTIONS 400000
#define CAUGHT_UP_CROWD_UNITS 2
#define CAUGHT_UP_CROWD_LOAD 0.05
#define CROWD_WORTH 4 // in solo windows, for finding how noisy a program is
#define MOST_WINDOWS 64
#define FAR_FROM_GOAL 4 // times its variance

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

// The mean size of the units that run beside a cell's.
static double neighbour_instructions(const survey *seen, uint32_t cell) {
    double instructions = 0;
    double stake = 0;
    for (cell %= CORRECTION_EPOCHS; cell < seen->cell_count; cell += CORRECTION_EPOCHS) {
        instructions += seen->cells[cell].unit_instructions;
        stake += seen->stakes[cell].modelled.cycles[PART_WHOLE];
    }
    return instructions / stake;
}

static prospect prospect_of(const survey *seen, uint32_t cell, bool crowd,
                            const planner_goal *goal) {
    const cell_survey *sums = &seen->cells[cell];
    const unit_bundle *all = crowd ? &sums->together : &sums->alone;
    double stake = seen->stakes[cell].modelled.cycles[PART_WHOLE];
    double unit = sums->unit_instructions / stake;
    double busy = sums->busy_cores / stake;
    prospect out = {.measured.cell = cell, .crowd = crowd, .instructions_left = all->instructions};
    out.quota =
        goal->length * (crowd ? fmax(fmax(busy, CROWD_UNITS) * unit, busy * CROWD_INSTRUCTIONS)
                              : SOLO_INSTRUCTIONS);
    if (all->modelled.cycles[PART_CONTESTED] >
        SETTLING_CONTESTED * all->modelled.cycles[PART_WHOLE])
        out.settling = fmin(fmax(SETTLING_SHARE * goal->budget, LEAST_SETTLING_UNITS * busy * unit),
                            MOST_SETTLING_UNITS * busy * unit);
    if (goal->catches_up) {
        double units = crowd ? fmax(busy, fmin(CAUGHT_UP_CROWD_UNITS * busy, CROWD_UNITS)) : 0;
        out.quota = goal->length * fmax(units * unit, CAUGHT_UP_INSTRUCTIONS);
        out.settling = fmin(out.settling, busy * unit);
    }
    double measured = fmax(out.quota, unit);
    // A crowd also runs about one unit on each core while it gathers, and one while it lingers.
    out.cost = out.settling + measured +
               (crowd ? 2 * (busy - 1) * fmax(unit, neighbour_instructions(seen, cell)) : 0);
    measured = fmin(measured, all->instructions);
    bundle_add(&out.measured, measured, &all->modelled, measured / all->instructions);
    return out;
}

static bool needs_crowd(const survey *seen, uint32_t cell, const planner_goal *goal) {
    double stake = seen->stakes[cell].modelled.cycles[PART_WHOLE];
    return goal->catches_up && round(seen->cells[cell].busy_cores / stake) > 1 &&
           seen->cells[cell].load / stake > CAUGHT_UP_CROWD_LOAD;
}

// Each cell offers a solo unless that would mislead and, if other cores may change its time, a
// crowd. Returns their number.
static size_t list_prospects(const survey *seen, const observation_vector *observed,
                             const planner_goal *goal, prospect *prospects) {
    size_t count = 0;
    for (uint32_t cell = 0; cell < seen->cell_count; cell++) {
        double together = seen->cells[cell].together.modelled.cycles[PART_WHOLE];
        double alone = seen->cells[cell].alone.modelled.cycles[PART_WHOLE];
        if (seen->stakes[cell].modelled.cycles[PART_WHOLE] <= 0)
            continue;
        double measured = 0;
        for (size_t i = 0; i < observed->count; i++)
            measured +=
                observed->items[i].units.cell == cell ? observed->items[i].units.instructions : 0;
        bool only_crowd = needs_crowd(seen, cell, goal);
        bool has_crowd = only_crowd || together - alone > CROWD_INTERFERENCE * together;
        for (int crowd = only_crowd; crowd <= has_crowd; crowd++) {
            prospects[count] = prospect_of(seen, cell, crowd, goal);
            prospects[count++].instructions_left -= measured;
        }
    }
    return count;
}

static double with_total(const survey *seen, const correction *fitted, const unit_bundle *bundle) {
    double sum = 0;
    for (uint32_t cell = 0; cell < seen->cell_count; cell++)
        if (seen->stakes[cell].instructions > 0)
            sum += correction_covariance(fitted, bundle, &seen->stakes[cell]);
    return sum;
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
        out.entries[last * out.size + i] = row[last] = with_total(seen, fitted, a);
    }
    for (uint32_t cell = 0; cell < seen->cell_count; cell++)
        if (seen->stakes[cell].instructions > 0)
            out.entries[last * out.size + last] += with_total(seen, fitted, &seen->stakes[cell]);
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

// A round's windows as they are being chosen.
typedef struct {
    const correction *fitted;
    prospect *prospects;
    size_t count, first; // and the first one's place in `errors`
    joint errors;
    double *scratch;
    size_t chosen[MOST_WINDOWS];
    unsigned windows, worth;
    double cost;
} draft;

static double variance_left(const draft *self) {
    return self->errors.entries[self->errors.size * self->errors.size - 1];
}

// The variance that a window would remove, for each instruction that it costs.
static double gain_of(const draft *self, const prospect *option) {
    size_t at = self->first + (size_t)(option - self->prospects);
    const double *row = self->errors.entries + at * self->errors.size;
    return pow(row[self->errors.size - 1], 2) /
           (fmax(row[at], 0) + noise_of(self->fitted, option)) / option->cost;
}

static bool is_left(const prospect *option) {
    return option->taken < SURVEY_ANCHORS &&
           option->instructions_left > option->taken * option->measured.instructions;
}

// NULL if none is left that costs `budget` or less and gains more than the least for its kind.
static prospect *best_prospect(const draft *self, double budget, double least_solo_gain,
                               double least_crowd_gain) {
    prospect *best = NULL;
    double best_gain = 0;
    for (prospect *option = self->prospects; option < self->prospects + self->count; option++) {
        double gain = is_left(option) && option->cost <= budget ? gain_of(self, option) : 0;
        if (gain > best_gain && gain > (option->crowd ? least_crowd_gain : least_solo_gain)) {
            best_gain = gain;
            best = option;
        }
    }
    return best;
}

static void take(draft *self, prospect *option) {
    size_t index = (size_t)(option - self->prospects);
    condition(&self->errors, self->first, self->first + index, noise_of(self->fitted, option),
              self->scratch);
    option->taken++;
    self->chosen[self->windows++] = index;
    self->cost += option->cost;
    self->worth += option->crowd ? CROWD_WORTH : 1;
}

static void fill(draft *self, const planner_goal *goal) {
    while (self->windows < MOST_WINDOWS) {
        double variance = variance_left(self);
        bool wanting = variance > goal->variance;
        double spent = goal->spent + self->cost;
        double least_gain = spent > 0 ? goal->least_yield * variance / spent : 0;
        prospect *best = NULL;
        if (wanting) // far from the goal, a crowd may be the only way on, whatever its yield
            best = best_prospect(self, goal->budget - self->cost, least_gain,
                                 variance > FAR_FROM_GOAL * goal->variance ? 0 : least_gain);
        if (!best && self->worth < goal->least_windows) // solos are enough to show the noise
            best = best_prospect(self, INFINITY, 0, wanting ? 0 : INFINITY);
        if (!best)
            return;
        take(self, best);
    }
}

// Solos are cheap and so come first, but the crowds that follow make many of them needless. This
// starts again from the crowds alone.
static void redraft(draft *self, const double *start, const planner_goal *goal) {
    const draft earlier = *self;
    memcpy(self->errors.entries, start, self->errors.size * self->errors.size * sizeof *start);
    for (size_t i = 0; i < self->count; i++)
        self->prospects[i].taken = 0;
    self->windows = self->worth = 0;
    self->cost = 0;
    for (unsigned i = 0; i < earlier.windows; i++)
        if (self->prospects[earlier.chosen[i]].crowd)
            take(self, &self->prospects[earlier.chosen[i]]);
    fill(self, goal);
}

static void order_windows(const draft *self, const survey *seen, window_runner *runner) {
    for (const prospect *one = self->prospects; one < self->prospects + self->count; one++) {
        const survey_anchor *anchors = seen->cells[one->measured.cell].anchors;
        for (unsigned i = 0; i < one->taken; i++)
            windows_order(runner, (window_order){one->crowd ? anchors[SURVEY_ANCHORS - 1 - i].lead
                                                            : anchors[i].unit,
                                                 one->crowd, one->settling, one->quota});
    }
}

double planner_choose(const survey *seen, const correction *fitted, const planner_goal *goal,
                      window_runner *runner) {
    const observation_vector *observed = &runner->observed;
    draft plan = {.fitted = fitted,
                  .prospects = MEMORY_NEW(prospect, 2 * seen->cell_count),
                  .first = observed->count};
    plan.count = list_prospects(seen, observed, goal, plan.prospects);
    plan.errors = joint_of(seen, fitted, observed, plan.prospects, plan.count);
    plan.scratch = MEMORY_NEW(double, plan.errors.size);
    for (size_t i = 0; i < observed->count; i++)
        condition(&plan.errors, i + 1, i, correction_noise(fitted, &observed->items[i].units),
                  plan.scratch);
    size_t entries = plan.errors.size * plan.errors.size;
    double *start =
        memcpy(MEMORY_NEW(double, entries), plan.errors.entries, entries * sizeof *start);

    fill(&plan, goal);
    if (plan.worth > plan.windows)
        redraft(&plan, start, goal);
    order_windows(&plan, seen, runner);
    free(start);
    free(plan.scratch);
    free(plan.errors.entries);
    free(plan.prospects);
    return plan.cost;
}
