// The first stage of the analytical model: all that follows from a unit's profile and the machine,
// wherever the unit finds its data.
#pragma once

#include "models/analytic/core_terms.h"
#include "models/profile/profile.h"

// At each of the unit's `events` the runtime steps in, and the pipeline starts afresh.
core_estimate estimate_core(const profile_summary *summary, profile_footprint footprint,
                            const code_table *code, uint32_t events, const machine *arch);
