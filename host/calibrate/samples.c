#include "host/calibrate/samples.h"

#include <stdlib.h>

#include "base/memory.h"

#define BEST_QUANTILE 0.02
#define WELL_PLACED_QUANTILE 0.15
#define INTERRUPTED_RATIO 2.2 // to the first quartile; a neighbour takes half of a core at most

static int by_value(const void *left, const void *right) {
    const double a = ((const sample *)left)->value, b = ((const sample *)right)->value;
    return (a > b) - (a < b);
}

static sample_list sorted(const sample_list *samples, const bool *chosen) {
    sample_list kept = {0};
    for (size_t i = 0; i < samples->count; i++)
        if (!chosen || chosen[samples->items[i].stretch])
            VECTOR_PUSH(kept, samples->items[i]);
    if (kept.count == 0)
        VECTOR_APPEND(kept, samples->items, samples->count);
    qsort(kept.items, kept.count, sizeof *kept.items, by_value);
    return kept;
}

static double quantile(const sample_list *samples, double share) {
    sample_list kept = sorted(samples, NULL);
    const double value = kept.items[(size_t)(share * (double)kept.count)].value;
    VECTOR_FREE(kept);
    return value;
}

double samples_best(const sample_list *samples) {
    return quantile(samples, BEST_QUANTILE);
}

double samples_well_placed(const sample_list *samples) {
    return quantile(samples, WELL_PLACED_QUANTILE);
}

double samples_sustained(const sample_list *samples, const bool *chosen) {
    sample_list kept = sorted(samples, chosen);
    const double limit = INTERRUPTED_RATIO * kept.items[kept.count / 4].value;
    double sum = 0;
    size_t count = 0;
    for (; count < kept.count && kept.items[count].value <= limit; count++)
        sum += kept.items[count].value;
    VECTOR_FREE(kept);
    return sum / (double)count;
}

// One sample for each stretch that has any.
static sample_list means_of_stretches(const sample_list *samples) {
    sample_list means = {0};
    for (size_t first = 0, end = 0; first < samples->count; first = end) {
        const unsigned stretch = samples->items[first].stretch;
        while (end < samples->count && samples->items[end].stretch == stretch)
            end++;
        const sample_list part = {.items = samples->items + first, .count = end - first};
        VECTOR_PUSH(means, (sample){stretch, samples_sustained(&part, NULL)});
    }
    return means;
}

stretch_choice samples_choose(const sample_list *gauge, unsigned stretches) {
    sample_list means = means_of_stretches(gauge), ranked = sorted(&means, NULL);
    stretch_choice choice = {.is_quiet = MEMORY_NEW(bool, stretches)};
    double quick = 0, slow = 0;
    for (size_t i = 0; i < (ranked.count + 2) / 3; i++) {
        choice.is_quiet[ranked.items[i].stretch] = true;
        quick += ranked.items[i].value;
        slow += ranked.items[ranked.count - 1 - i].value;
    }
    choice.swing = slow / quick;
    VECTOR_FREE(means);
    VECTOR_FREE(ranked);
    return choice;
}
