// What a machine's prefetchers, TLBs and rows of DRAM make of a unit's pattern of accesses.
#pragma once

#include "models/analytic/core_terms.h"
#include "models/profile/profile.h"

// Fills in those parts of `out`, whose instruction misses are known. What a profile of release 1.0
// lacks is inferred from its footprint.
void locality_estimate(const profile_summary *summary, profile_footprint footprint,
                       const code_table *code, const machine *arch, core_estimate *out);
