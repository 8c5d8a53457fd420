// Measures dependences for the profiler. Following every micro-op would cost more than the rest of
// recording, so it follows short bursts, and keeps for each block the average of what it added.
// A unit's figures are then its basic-block vector times those averages, which also spares equal
// units the noise of where their bursts happened to fall.
#pragma once

#include "models/profile/profile.h"

// A burst runs on several ideal cores, which have unlimited ports and on which every load hits.
// The first are of unlimited width, one for each profiled ROB. The last two have the nominal
// width, and differ only in that surprises redirect one of them.
enum {
    DATAFLOW_UNSURPRISED = PROFILE_ROB_COUNT,
    DATAFLOW_SURPRISED,
    DATAFLOW_CORES
};

typedef struct {
    double executions; // in bursts
    double cycles[DATAFLOW_CORES];
    double surprises;
    double far_loads, chained_far_loads;
} dataflow_totals;

#define DATAFLOW_FLAGS UOP_REGISTER_COUNT
#define DATAFLOW_STORES 256

typedef struct {
    uint32_t ready[UOP_REGISTER_COUNT + 1];
    uint32_t committed[PROFILE_LARGE_ROB];
    uint32_t stored[DATAFLOW_STORES];
    uint32_t last_commit;
    uint32_t next_slot; // the first dispatch slot that is free, at the nominal width
} dataflow_core;

// All zeros is the start of a burst.
typedef struct {
    uint32_t uops;
    dataflow_core cores[DATAFLOW_CORES];
    // Far loads that can overlap form a round. Rounds are numbered from 1.
    uint32_t round_of[UOP_REGISTER_COUNT + 1]; // the last that a value waits for
    uint32_t last_round, first_open_round, rob_end;
    uint64_t store_addresses[DATAFLOW_STORES];
} dataflow_burst;

// Follows one execution of a block, and adds it to `totals`. Bit n of `far` is set if the block's
// access n, modulo 64, is far. `surprise` is set if it ends in one.
void dataflow_follow(dataflow_burst *burst, const code_table *code, const code_block *block,
                     const uint64_t *addresses, uint64_t far, bool surprise,
                     dataflow_totals *totals);
