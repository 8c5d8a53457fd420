// The analytical model alone: every unit is fast-forwarded, and no engine runs.
#include "models/analytic/forecast.h"
#include "sampler/method.h"
#include "sampler/warm/rates.h"

static void *create(sampler_context *context, failure *why) {
    (void)why;
    return forecast_create(&context->catalog, context->arch, context->cores);
}

static void destroy(void *state) {
    forecast_destroy(state);
}

static void plan_unit(void *state, const unit_site *site, unit_plan *plan) {
    unit_forecast predicted = forecast_start(state, site->unit, site->core, NULL);
    plan->estimate = predicted.counted;
    rates_fast_forward(plan, predicted.cycles);
}

static void observe(void *state, const unit_site *site, const unit_outcome *outcome) {
    (void)outcome;
    forecast_finish(state, site->unit, site->core);
}

const sampling_method model_method = {
    .name = "model",
    .summary = "the analytical model alone: fastest, and roughest",
    .needs_profiles = true,
    .create = create,
    .destroy = destroy,
    .plan = plan_unit,
    .observe = observe,
};
