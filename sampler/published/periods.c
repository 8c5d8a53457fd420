#include "sampler/published/periods.h"

#include <math.h>

#include "base/memory.h"

// Only short lags are tried, at every halving of the resolution, so the cost is linear.
#define MAX_LAG 32
#define QUARTERS 4
// At a period, the mean distance falls to this share of its peak at shorter lags, and that peak is
// no less than this: a tenth of the instructions changing place gives about 0.1.
#define DEEP_ENOUGH 0.5
#define LEAST_SWING 0.02
#define SAME_PERIOD 1.3

// Equation 4.1, for an IPC from a half to 2.
#define ALPHA 2  // periods in a detailed portion, or else
#define BETA 25  // portions in a period
#define GAMMA 10 // portions in the program
#define SLOWEST_CPI 2.0
#define FASTEST_CPI 0.5
#define FAST_PER_DETAILED 5 // the least allowed, which is always furthest from the limits
#define GRID_STEP 1.05

// The thesis's A(d), as a mean.
static double lagged_distance(const point_set *series, size_t lag) {
    double sum = 0;
    for (size_t t = 0; t + lag < series->count; t++)
        sum += sqrtf(points_squared_distance(points_at(series, t), points_at(series, t + lag),
                                             series->dimensions));
    return sum / (double)(series->count - lag);
}

// The first lag at a deep local minimum, or 0.
static size_t first_period(const point_set *series) {
    double peak = 0, here = INFINITY;
    for (size_t next = 1;
         next <= MAX_LAG + 1 && 2 * (next - 1) <= series->count && next < series->count; next++) {
        double after = lagged_distance(series, next);
        if (peak >= LEAST_SWING && here <= DEEP_ENOUGH * peak && here <= after)
            return next - 1;
        peak = fmax(peak, here = after);
    }
    return 0;
}

// Replaces the series by the means of `width` steps, taken every `stride` steps.
static void smooth(float *values, point_set *series, size_t width, size_t stride) {
    size_t dimensions = series->dimensions, count = 0;
    for (size_t t = 0; t + width <= series->count; t += stride, count++)
        for (size_t d = 0; d < dimensions; d++) {
            float sum = 0;
            for (size_t i = 0; i < width; i++)
                sum += values[(t + i) * dimensions + d];
            values[count * dimensions + d] = sum / (float)width;
        }
    series->count = count;
}

static void add_period(period_list *periods, double period) {
    for (size_t i = 0; i < periods->count; i++)
        if (period < periods->items[i] * SAME_PERIOD && periods->items[i] < period * SAME_PERIOD)
            return;
    VECTOR_PUSH(*periods, period);
    for (double *at = periods->items + periods->count - 1; at > periods->items && at[-1] > period;
         at--) {
        at[0] = at[-1];
        at[-1] = period;
    }
}

// Averaging over a period removes it, with its multiples, and leaves the longer ones to be found.
static void search_part(const point_set *whole, size_t first, size_t count, period_list *periods) {
    float *values = MEMORY_NEW(float, (count * whole->dimensions));
    memcpy(values, points_at(whole, first), count * whole->dimensions * sizeof *values);
    point_set series = {values, NULL, count, whole->dimensions};
    for (size_t step = 1; series.count >= 4; step *= 2) {
        size_t period = first_period(&series);
        if (period) {
            add_period(periods, (double)(period * step));
            smooth(values, &series, period, 1);
        }
        smooth(values, &series, 2, 1);
        smooth(values, &series, 2, 2);
    }
    free(values);
}

period_list periods_find(const point_set *series) {
    period_list periods = {0};
    size_t count = series->count / QUARTERS;
    for (size_t quarter = 0; quarter < QUARTERS; quarter++)
        search_part(series, quarter * count, count, &periods);
    // Last, since a mixture of periods blurs each of them.
    search_part(series, 0, series->count, &periods);
    return periods;
}

// By what factor D clears the nearest limit: 1 or less if it breaks one.
static double clearance(const period_list *periods, double length, double least_cycles,
                        double detailed, bool outside_only) {
    double portion = detailed * (1 + FAST_PER_DETAILED);
    double least = fmin(detailed / least_cycles, length * FASTEST_CPI / (portion * GAMMA));
    for (size_t i = 0; i < periods->count; i++) {
        double outside = detailed / (ALPHA * periods->items[i] * SLOWEST_CPI);
        double inside = periods->items[i] * FASTEST_CPI / (portion * BETA);
        least = fmin(least, outside_only ? outside : fmax(outside, inside));
    }
    return least;
}

bool periods_choose_lengths(const period_list *periods, double length, double least_cycles,
                            sampling_lengths *lengths) {
    double best = 1;
    // Portions that span every period are preferred to those that lie inside one.
    for (int outside_only = 1; outside_only >= 0 && best == 1; outside_only--)
        for (int step = 1; least_cycles * pow(GRID_STEP, step) < length; step++) {
            double detailed = round(least_cycles * pow(GRID_STEP, step));
            double margin = clearance(periods, length, least_cycles, detailed, outside_only);
            if (margin > best) {
                best = margin;
                *lengths = (sampling_lengths){detailed, FAST_PER_DETAILED * detailed};
            }
        }
    return best > 1;
}
