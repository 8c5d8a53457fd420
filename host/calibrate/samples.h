// Makes figures of trials on a host that is shared. Other guests come and go, above all on the
// core's other hardware thread, and only ever slow a trial down. What is built into a core shows in
// its best trials. A program, though, runs for longer than a lull lasts, and even its best run gets
// no more than a quiet stretch gives on average.
#pragma once

#include <stdbool.h>

#include "base/vector.h"

#define STRETCH_SECONDS 0.5

typedef struct {
    unsigned stretch; // of STRETCH_SECONDS, counted from the start
    double value;     // a time
} sample;

typedef VECTOR(sample) sample_list;

// A low quantile. The list is not empty.
double samples_best(const sample_list *samples);
// The mean in the stretches that are `chosen`, without the trials that were interrupted. All count
// if none lies in those, or if `chosen` is NULL. The list is not empty.
double samples_sustained(const sample_list *samples, const bool *chosen);
// What the best of several runs gets, on a host that puts a guest's processors now near each other
// and now far apart.
double samples_well_placed(const sample_list *samples);

typedef struct {
    bool *is_quiet; // for each stretch; release with free()
    double swing;   // the gauge in the slowest third of the stretches, over that in the quiet third
} stretch_choice;

// Chooses the third of the stretches in which the `gauge` was quickest.
stretch_choice samples_choose(const sample_list *gauge, unsigned stretches);
