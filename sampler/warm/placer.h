// Warms a plain machine, whose state the cache shadow knows well. Before a timed unit, it places
// the lines that the unit will touch where the shadow has them, and trains the predictor on what
// the core ran last.
#pragma once

#include "models/analytic/forecast.h"
#include "sampler/method.h"

typedef struct placer placer;

// The context and the model must outlive it.
placer *placer_create(const sampler_context *context, forecast *model);
void placer_destroy(placer *self);
// For another pass, on a fresh engine.
void placer_restart(placer *self);
// Starts the unit in the model. For one that the engine times, it fills in the rest of `plan`.
unit_forecast placer_start(placer *self, const unit_site *site, unit_plan *plan);
