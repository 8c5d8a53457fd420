// Runs a sampler's independent passes at the same time, each thread with an engine of its own.
#pragma once

#include "host/sim/pass.h"

// As pass_run, together with the passes that the sampler can detach, on up to the request's `jobs`
// threads. Adds the instructions that other engines timed to `timed_elsewhere`.
bool parallel_passes_run(pass_state *pass, schedule_totals *totals, uint64_t *timed_elsewhere,
                         failure *why);
