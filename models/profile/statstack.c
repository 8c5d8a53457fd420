#include "models/profile/statstack.h"

// The expected stack distance of reuse distance r is the sum, over the r accesses in between, of
// the chance that each is the last to its line in that span: for j < r, the share of accesses
// whose reuse distance is j or more. (Counting the reusing access itself, as the paper does, that
// reads "greater than j".) Distances are taken to be spread evenly within a bin.

static double bin_width(unsigned bin) {
    return bin < REUSE_EXACT_BINS ? 1 : (double)(1U << (bin / 4 - 2));
}

static double reuses_of(const reuse_histogram *reuse) {
    double reuses = 0;
    for (unsigned bin = 0; bin < REUSE_BINS; bin++)
        reuses += reuse->counts[bin];
    return reuses;
}

// What the first `steps` distances of a bin add to the sum, when `longer` accesses have a distance
// in this bin or beyond.
static double rise_within(const reuse_histogram *reuse, unsigned bin, double longer, double steps) {
    return steps * (longer - reuse->counts[bin] * (steps - 1) / (2 * bin_width(bin)));
}

double statstack_stack_distance(const reuse_histogram *reuse, uint32_t distance) {
    double accesses = reuses_of(reuse) + (double)reuse->first_touches;
    double longer = accesses;
    double left = distance;
    double sum = 0;
    for (unsigned bin = 0; bin < REUSE_BINS && left > 0; bin++) {
        double steps = left < bin_width(bin) ? left : bin_width(bin);
        sum += rise_within(reuse, bin, longer, steps);
        longer -= reuse->counts[bin];
        left -= steps;
    }
    return accesses > 0 ? (sum + left * longer) / accesses : 0;
}

double statstack_capacity_misses(const reuse_histogram *reuse, double lines) {
    double first_touches = (double)reuse->first_touches;
    double reuses = reuses_of(reuse);
    double room = lines * (reuses + first_touches); // what the sum may still rise by
    for (unsigned bin = 0; bin < REUSE_BINS && reuses > 0; bin++) {
        if (room <= 0)
            return reuses;
        double width = bin_width(bin);
        double rise = rise_within(reuse, bin, reuses + first_touches, width);
        if (rise > room && width > 1)
            return reuses - reuse->counts[bin] * room / rise;
        room -= rise;
        reuses -= reuse->counts[bin];
    }
    return 0;
}

double statstack_miss_ratio(const reuse_histogram *reuse, double lines) {
    double first_touches = (double)reuse->first_touches;
    double accesses = reuses_of(reuse) + first_touches;
    return accesses > 0 ? (first_touches + statstack_capacity_misses(reuse, lines)) / accesses : 0;
}
