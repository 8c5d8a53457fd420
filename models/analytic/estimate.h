// The analytical model of a core (interval analysis, after Van den Steen et al., IEEE TC 2016): a
// unit's cycles from its profile. It has two stages. The first needs only the summary and the
// machine. The second adds where the unit found its data, which depends on the schedule.
#pragma once

#include "models/analytic/core_estimate.h"
#include "models/machine/counters.h"
#include "models/shadow/shadow.h"

typedef struct {
    counters counted;                // the CPI stack adds up to `cycles`
    double cycles;                   // with the interconnect and DRAM to itself
    double link_lines, memory_lines; // traffic, write-backs included
    double contested_transfers;      // lines that bounce between running units
} unit_estimate;

// Whether the shadow is to be given the units' code. It shares the second-level TLB with their
// data, so a machine with an instruction TLB needs that, and has it followed through its caches
// too.
static inline bool estimate_follows_code(const machine *arch) {
    return arch->paging.tlbs[TLB_CODE].entries > 0;
}

unit_estimate estimate_unit(const core_estimate *core, const shadow_visit *visit,
                            const machine *arch);
