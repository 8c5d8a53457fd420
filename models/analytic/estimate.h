// The analytical model of a core (interval analysis, after Van den Steen et al., IEEE TC 2016): a
// unit's cycles from its profile. It has two stages. The first needs only the summary and the
// machine. The second adds where the unit found its data, which depends on the schedule.
#pragma once

#include "models/machine/counters.h"
#include "models/shadow/shadow.h"

// Single precision, since a trace may have millions.
typedef struct {
    float uops, accesses, branches, mispredictions, fetches;
    float base_cycles;    // micro-ops / width, or instructions on the one-IPC core
    float execute_cycles; // what dependences and ports add
    float branch_cycles;
    float instruction_misses, fresh_code_lines;
    float capacity_misses[CACHE_COUNT]; // of reuses within the unit, by StatStack
    float far_loads, far_stores;
    float rob_rounds, chained_rounds; // the far loads take this many rounds, for each reason
    float rob_cycles;                 // the work in one ROB that hides a miss
    float fences;
    float store_parallelism; // store misses that the store queue lets overlap
} core_estimate;

// At each of the unit's `events` the runtime steps in, and the pipeline starts afresh.
core_estimate estimate_core(const profile_summary *summary, const code_table *code, uint32_t events,
                            const machine *arch);

typedef struct {
    counters counted;                // the CPI stack adds up to `cycles`
    double cycles;                   // with the interconnect and DRAM to itself
    double link_lines, memory_lines; // traffic, write-backs included
    double contested_transfers;      // lines that bounce between running units
} unit_estimate;

unit_estimate estimate_unit(const core_estimate *core, const shadow_visit *visit,
                            const machine *arch);
