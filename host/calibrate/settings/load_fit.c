#include "host/calibrate/settings/load_fit.h"

#include <math.h>

#define ENTRIES_IN_LINE 8
#define ENTRIES_IN_TABLE 512
#define WALK_CACHE_ENTRIES 64 // as in models/tlb
#define GOOD_FIT 0.05         // a point that is further off pulls no harder
#define FLUSHED_WEIGHT 3      // it alone tells DRAM's latency from a walk's
#define MAX_ROUNDS 30
#define MOVES (2 * FIT_COUNT) // each value, down or up

// Lines that are drawn at random, `rate` times for each load.
typedef struct {
    double lines, rate;
} population;

enum {
    DATA,
    TABLES
};

static double held_share(population self, double loads) {
    return -expm1(-self.rate * loads / self.lines);
}

// For how many loads a line stays in an LRU cache (Che's approximation).
static double lifetime(const population *all, double capacity) {
    if (all[DATA].lines + (all[TABLES].rate > 0 ? all[TABLES].lines : 0) <= capacity)
        return 1e18;
    double loads = 0; // Newton's method, which a concave function makes safe from below
    for (int round = 0; round < 40; round++) {
        double missing = capacity, slope = 0;
        for (int i = DATA; i <= TABLES; i++) {
            const double held = held_share(all[i], loads);
            missing -= all[i].lines * held;
            slope += all[i].rate * (1 - held);
        }
        if (missing < 1e-6 * capacity)
            break;
        loads += missing / slope;
    }
    return loads;
}

static double miss_ratio(double capacity, double used) {
    return fmax(0, 1 - capacity / used);
}

load_time load_model_time(const load_model *model, const load_point *point) {
    const double *values = model->values;
    const double pages = ceil((double)point->pages * SMALL_PAGE_BYTES / (double)model->page_bytes);
    const double lookups = miss_ratio(values[FIT_DTLB_ENTRIES], pages);
    const double walks = fmin(lookups, miss_ratio(values[FIT_STLB_ENTRIES], pages));
    const double leaves = 1 + model->is_nested;
    const population all[] = {
        [DATA] = {(double)point->lines, 1},
        [TABLES] = {leaves * pages / ENTRIES_IN_LINE, leaves * walks},
    };
    const double in_l2 = lifetime(all, values[FIT_L2_LINES]);
    const double in_l3 = fmax(in_l2, lifetime(all, values[FIT_L3_LINES]));
    double cycles[2]; // from the L2 outwards
    for (int i = DATA; i <= TABLES; i++)
        cycles[i] =
            values[FIT_L2_CYCLES] +
            (1 - held_share(all[i], in_l2)) * (values[FIT_L3_CYCLES] - values[FIT_L2_CYCLES]) +
            (1 - held_share(all[i], in_l3)) * (values[FIT_MEMORY_CYCLES] - values[FIT_L3_CYCLES]);
    const double l1_hits = 1 - miss_ratio(values[FIT_L1_LINES], (double)point->lines);
    const double data = cycles[DATA] - l1_hits * (values[FIT_L2_CYCLES] - values[FIT_L1_CYCLES]);
    const double upper = miss_ratio(WALK_CACHE_ENTRIES, pages / ENTRIES_IN_TABLE);
    const double walk =
        walks * (values[FIT_WALK_CYCLES] + leaves * cycles[TABLES] + upper * values[FIT_L2_CYCLES]);
    return (load_time){
        (point->is_flushed ? values[FIT_MEMORY_CYCLES] : data) + lookups * values[FIT_STLB_CYCLES] +
            walk,
        walk,
    };
}

static double misfit(const load_model *model, const load_curve *curve) {
    double sum = 0, weights = 0;
    for (const load_point *point = curve->points; point < curve->points + curve->count; point++) {
        const double weight = point->is_flushed ? FLUSHED_WEIGHT : 1;
        const double ratio = (load_model_time(model, point).cycles + 1) / point->times.dependent;
        sum += weight * (hypot(log(ratio), GOOD_FIT) - GOOD_FIT);
        weights += weight;
    }
    return sum / weights;
}

typedef struct {
    load_model *model;
    const load_model *least, *most;
    const load_curve *curve;
    double misfit, step;
} search;

// False if the value is at its bound.
static bool move(const search *self, load_model *model, int which) {
    double *value = &model->values[which / 2];
    const double before = *value, moved = which % 2 ? before * self->step : before / self->step;
    *value = fmax(self->least->values[which / 2], fmin(moved, self->most->values[which / 2]));
    return *value != before;
}

// Tries each move by itself, or each pair: one value can often make up for another.
static bool improve(search *self, bool in_pairs) {
    const double before = self->misfit;
    for (int first = 0; first < MOVES; first++) {
        for (int second = 0; second < (in_pairs ? first / 2 * 2 : 1); second++) {
            load_model other = *self->model;
            if (!move(self, &other, first) || (in_pairs && !move(self, &other, second)))
                continue;
            const double error = misfit(&other, self->curve);
            if (error < self->misfit) {
                self->misfit = error;
                *self->model = other;
            }
        }
    }
    return self->misfit < before;
}

double load_model_fit(load_model *model, const load_model *least, const load_model *most,
                      const load_curve *curve) {
    search self = {model, least, most, curve, misfit(model, curve), 2};
    for (; self.step > 1.004; self.step = sqrt(self.step))
        for (int round = 0; round < MAX_ROUNDS && (improve(&self, false) || improve(&self, true));)
            round++;
    return sqrt(self.misfit * (self.misfit + 2 * GOOD_FIT));
}
