// Lets the engine time any unit at any point of a replay with no detailed warm-up. It follows every
// unit with the analytical model. Before a timed one, it gives the engine the state that a full run
// would have there: through placer.h on a plain machine, and through backlog.h on any other.
#pragma once

#include "models/analytic/forecast.h"
#include "sampler/method.h"

typedef struct warmer warmer;

// The context must have a catalog, and outlive the warmer.
warmer *warmer_create(const sampler_context *context);
void warmer_destroy(warmer *self);
// For another pass.
void warmer_restart(warmer *self);
// The same for a pass in which the engine times nothing.
void warmer_restart_untimed(warmer *self, forecast_effort effort);

// Call both for every unit. Set `plan->mode` first, and `plan->flush` where timing begins after a
// stretch of fast-forwarding. For a unit that the engine times, this fills in the rest of `plan`.
unit_forecast warmer_start(warmer *self, const unit_site *site, unit_plan *plan);
void warmer_finish(warmer *self, const unit_site *site);
