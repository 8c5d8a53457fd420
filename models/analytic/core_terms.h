// What the first stage of the analytical model knows of a unit.
#pragma once

#include "models/machine/machine.h"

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
    float streaming_share;   // of its stores, those that go past the caches
    // Of far accesses: the shares that the prefetchers of the L1D and of the L2 foresee, and that
    // find their row of DRAM open.
    float foreseen_near, foreseen_outer, open_row_share;
    float hinted;                // the share that the program prefetches itself
    float streams;               // that the prefetchers follow at once
    float tlb_misses[TLB_COUNT]; // of pages that the unit has used before
    float
        crowded_share; // of the lines: those at one place in their pages, if a set cannot hold them
} core_estimate;
