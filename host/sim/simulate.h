// One simulation from start to end: the scheduler replays a trace, the sampler decides which units
// the engine times, and the rest are fast-forwarded.
#pragma once

#include "host/sim/request.h"

// Release `result` with sim_result_free, whether or not this succeeds.
bool simulate(trace_reader *trace, const sim_request *request, sim_result *result, failure *why);
void sim_result_free(sim_result *result);
