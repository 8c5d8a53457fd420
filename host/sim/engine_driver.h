// The timing engine as the scheduler and the sampler see it: stretches of units go in, and their
// ends come out. It ties a backend to the feed.
#pragma once

#include "host/sim/feed.h"
#include "host/sim/request.h"

typedef struct engine_driver engine_driver;

// Opens the request's backend and refuses a machine that does not fit it. The engine does no work
// until it is first used. The trace and the request must outlive the driver.
engine_driver *engine_driver_open(trace_reader *trace, const sim_request *request, failure *why);
void engine_driver_close(engine_driver *self);
// Whatever comes next meets an empty machine at cycle 0.
void engine_driver_forget(engine_driver *self);
feed_counts engine_driver_counted(const engine_driver *self);

// Whether the plan asks anything of the engine.
static inline bool engine_driver_is_needed(const unit_plan *plan) {
    return plan->mode != UNIT_FAST || plan->flush || plan->rehearsal_count > 0 ||
           plan->placement_count > 0;
}

// Does all of the plan that takes no time: flush, rehearsals, placements and functional warming.
bool engine_driver_prepare(engine_driver *self, const unit_site *site, const unit_plan *plan,
                           failure *why);
// The stretch's counters come with its report, or with that of a later one of the same unit.
bool engine_driver_start(engine_driver *self, const schedule_stretch *stretch, failure *why);
// As backend_run, but any horizon will do.
bool engine_driver_run(engine_driver *self, uint64_t horizon, backend_report *report, failure *why);
