// Finds the periods of a program's behaviour, and lengths of time-based sampling that keep clear of
// them (Carlson, Heirman and Eeckhout, ISPASS 2013).
#pragma once

#include <stdbool.h>

#include "base/vector.h"
#include "sampler/cluster/points.h"

typedef VECTOR(double) period_list;

// The periods of a series of projected basic-block vectors, in steps of the series and in rising
// order, by autocorrelation over the whole and over each quarter. Release with VECTOR_FREE.
period_list periods_find(const point_set *series);

typedef struct {
    double detailed_cycles, fast_cycles; // D and F
} sampling_lengths;

// The "predicted most accurate" D and F that satisfy equation 4.1 of Carlson's thesis, with D no
// less than `least_cycles`. The periods and the program's length are in instructions of one thread.
// False if there are none.
bool periods_choose_lengths(const period_list *periods, double length, double least_cycles,
                            sampling_lengths *lengths);
