// No sampling: the engine times every unit. This is the reference for all other methods.
#include "sampler/method.h"

static void plan_unit(void *state, const unit_site *site, unit_plan *plan) {
    (void)site;
    sampler_context *context = state;
    context->expected_instructions = context->instructions;
    plan->mode = UNIT_DETAILED;
}

const sampling_method none_method = {
    .name = "none",
    .summary = "time every instruction in the engine",
    .needs_engine = true,
    .plan = plan_unit,
};
