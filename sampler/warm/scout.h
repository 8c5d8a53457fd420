// Finds the lines that the prefetchers will ask for during a unit. Many lie outside its footprint,
// and the engine would fetch them from DRAM unless they too were placed.
#pragma once

#include "models/machine/machine.h"
#include "models/profile/profile.h"
#include "traces/format/reader.h"

typedef struct scout scout;

// NULL for a machine that prefetches nothing. The trace must outlive it.
scout *scout_create(trace_reader *trace, const machine *arch);
void scout_destroy(scout *self);
// Those that the unit does not touch, which are its strays. Valid until the next call. A damaged
// stream ends it early, and is left for the engine to report.
profile_footprint scout_unit(scout *self, uint32_t unit, profile_footprint touched);
