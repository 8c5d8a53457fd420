#include "sampler/warm/warmer.h"

#include "base/memory.h"
#include "sampler/warm/backlog.h"
#include "sampler/warm/placer.h"

struct warmer {
    forecast *model;
    // It has one of these two.
    placer *placing;
    backlog *skipped;
    bool has_replayed, is_parallel;
};

warmer *warmer_create(const sampler_context *context) {
    warmer *self = MEMORY_NEW(warmer, 1);
    self->model = forecast_create(&context->catalog, context->arch, context->cores);
    if (machine_is_plain(context->arch))
        self->placing = placer_create(context, self->model);
    else
        self->skipped = backlog_create(context, self->model);
    return self;
}

void warmer_destroy(warmer *self) {
    if (!self)
        return;
    placer_destroy(self->placing);
    backlog_destroy(self->skipped);
    forecast_destroy(self->model);
    free(self);
}

void warmer_restart_untimed(warmer *self, forecast_effort effort) {
    forecast_restart(self->model, effort);
    if (self->placing)
        placer_restart(self->placing);
    else
        backlog_restart(self->skipped);
}

// Only placing needs the exact shadow. A serial program finds its data alike in every pass.
void warmer_restart(warmer *self) {
    bool repeats = self->has_replayed && !self->is_parallel;
    warmer_restart_untimed(self, self->placing ? FORECAST_EXACT
                                 : repeats     ? FORECAST_RECALLED
                                               : FORECAST_ROUGH);
}

unit_forecast warmer_start(warmer *self, const unit_site *site, unit_plan *plan) {
    self->has_replayed = true;
    self->is_parallel |= site->busy_cores > 1;
    if (self->placing)
        return placer_start(self->placing, site, plan);
    unit_forecast predicted = forecast_start(self->model, site->unit, site->core, NULL);
    plan->flush = false;
    if (plan->mode == UNIT_FAST)
        backlog_add(self->skipped, site, &predicted);
    else
        backlog_clear(self->skipped, site, &predicted, plan);
    return predicted;
}

void warmer_finish(warmer *self, const unit_site *site) {
    forecast_finish(self->model, site->unit, site->core);
}
