#include "sampler/warm/rates.h"

// A count is scaled from the model's while that explains this much of what was measured.
#define LEAST_EXPLAINED 0.5

void rates_add(counter_rates *rates, double instructions, const counters *measured,
               const counters *modelled) {
    rates->instructions += instructions;
    counters_add(&rates->measured, measured, 1);
    if (modelled)
        counters_add(&rates->modelled, modelled, 1);
}

counters rates_estimate(const counter_rates *rates, double instructions, const counters *modelled) {
    counters estimate = modelled ? *modelled : (counters){0};
    if (rates->instructions <= 0)
        return estimate;
    double share = instructions / rates->instructions;
    for (int i = 0; i < COUNTER_COUNT; i++) {
        double measured = rates->measured.values[i];
        double expected = modelled ? rates->modelled.values[i] : 0;
        // Adding 1 keeps a count that the samples hardly had from vanishing in units that have it.
        if (expected > 0 && expected >= LEAST_EXPLAINED * measured)
            estimate.values[i] *= (measured + 1) / (expected + 1);
        else
            estimate.values[i] += (measured - expected) * share;
    }
    return estimate;
}

void rates_fast_forward(unit_plan *plan, double cycles) {
    plan->mode = UNIT_FAST;
    plan->cycles = (uint64_t)(cycles + 0.5);
    double *values = plan->estimate.values;
    double stack = 0;
    for (int part = COUNTER_CPI_FIRST; part < COUNTER_COUNT; part++)
        stack += values[part];
    if (stack <= 0)
        values[COUNTER_CPI_BASE] = stack = 1;
    double scale = (double)plan->cycles / stack;
    for (int part = COUNTER_CPI_FIRST; part < COUNTER_COUNT; part++)
        values[part] *= scale;
}
