// How the analytical model joins two bounds on a unit's time.
#pragma once

#include <math.h>

// Limits that are close to each other hurt more than either alone, because neither is spread
// evenly over time. This is the 8-norm, which is 9% above two equal limits.
static inline double combine_limits(double a, double b) {
    double a4 = a * a * a * a;
    double b4 = b * b * b * b;
    return sqrt(sqrt(sqrt(a4 * a4 + b4 * b4)));
}
