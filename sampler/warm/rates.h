// Estimates the counters of fast-forwarded units from those of the units that were timed.
#pragma once

#include "sampler/sampler.h"

// Sums over the timed units of one cluster. All zeros has seen none.
typedef struct {
    double instructions;
    counters measured, modelled;
} counter_rates;

// `modelled` may be NULL in both, for a method that does not use the model.
void rates_add(counter_rates *rates, double instructions, const counters *measured,
               const counters *modelled);
counters rates_estimate(const counter_rates *rates, double instructions, const counters *modelled);

// Makes `plan` fast-forward its unit in `cycles`, and scales the CPI stack of its estimate to fit.
void rates_fast_forward(unit_plan *plan, double cycles);
