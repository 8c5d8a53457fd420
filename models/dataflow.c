#include "models/dataflow.h"

static const uint32_t window_uops[PROFILE_WINDOW_COUNT] = {PROFILE_SMALL_WINDOW,
                                                           PROFILE_LARGE_WINDOW};

// A branch waits for its inputs at most this long: a misprediction empties the window, so chains
// that run further back than that are not what it waits for.
#define RESOLUTION_LIMIT_CYCLES 40
#define RESOLUTION_WINDOW 0

static uint32_t later(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

// The greatest of what `values` holds for the micro-op's inputs.
static uint32_t over_inputs(const uint32_t *values, const uop *op) {
    uint32_t most = op->flags & UOP_READS_FLAGS ? values[DATAFLOW_FLAGS] : 0;
    for (int i = 0; i < UOP_SOURCE_COUNT; i++)
        most = later(most, values[op->sources[i]]);
    return most;
}

static void set_outputs(uint32_t *values, const uop *op, uint32_t value) {
    if (op->destination)
        values[op->destination] = value;
    if (op->flags & UOP_WRITES_FLAGS)
        values[DATAFLOW_FLAGS] = value;
}

static void run_uop(dataflow_burst *burst, unsigned window, const uop *op, uint64_t address,
                    dataflow_totals *totals) {
    dataflow_core *core = &burst->cores[window];
    uint32_t *slot = &core->committed[burst->uops & (window_uops[window] - 1)];
    uint32_t dispatch = later(*slot, core->fence);
    uint32_t issue = later(dispatch, over_inputs(core->ready, op));
    size_t store = address / 4 % DATAFLOW_STORES;
    if (op->kind == UOP_LOAD && burst->store_addresses[store] == address)
        issue = later(issue, core->stored[store]);
    if (op->kind == UOP_FENCE)
        issue = later(issue, core->last_commit);
    uint32_t done = issue + profile_nominal_latency[op->kind];

    if (op->kind == UOP_STORE)
        core->stored[store] = done;
    if (op->kind == UOP_FENCE)
        core->fence = done;
    if (window == RESOLUTION_WINDOW && (op->kind == UOP_BRANCH || op->kind == UOP_INDIRECT))
        totals->resolution_cycles +=
            done - dispatch < RESOLUTION_LIMIT_CYCLES ? done - dispatch : RESOLUTION_LIMIT_CYCLES;
    set_outputs(core->ready, op, done);
    *slot = later(core->last_commit, done);
    totals->path_cycles[window] += *slot - core->last_commit;
    core->last_commit = *slot;
}

static void follow_far_loads(dataflow_burst *burst, const uop *op, bool far, bool surprise,
                             dataflow_totals *totals) {
    uint32_t round = over_inputs(burst->round_of, op);
    if (op->kind == UOP_BRANCH && surprise) // nothing after it starts before it resolves
        burst->first_open_round = later(burst->first_open_round, round + 1);
    if (op->kind == UOP_LOAD && far) {
        bool new_window = burst->uops >= burst->window_end;
        if (new_window) {
            burst->first_open_round = ++burst->last_round;
            burst->window_end = burst->uops + PROFILE_LARGE_WINDOW;
        }
        round = later(round + 1, burst->first_open_round);
        totals->far_loads++;
        totals->chained_far_loads += round > burst->last_round;
        burst->last_round = later(burst->last_round, round);
    }
    set_outputs(burst->round_of, op, round);
}

void dataflow_follow(dataflow_burst *burst, const code_table *code, const code_block *block,
                     const uint64_t *addresses, uint64_t far, bool surprise,
                     dataflow_totals *totals) {
    unsigned access = 0;
    for (unsigned i = 0; i < block->uop_count; i++, burst->uops++) {
        const uop *op = &code->uops[block->first_uop + i];
        bool accesses = op->kind == UOP_LOAD || op->kind == UOP_STORE;
        uint64_t address = accesses ? addresses[access] : TRACE_NO_ACCESS;
        for (unsigned window = 0; window < PROFILE_WINDOW_COUNT; window++)
            run_uop(burst, window, op, address, totals);
        if (op->kind == UOP_STORE)
            burst->store_addresses[address / 4 % DATAFLOW_STORES] = address;
        follow_far_loads(burst, op, far >> access % 64 & 1, surprise, totals);
        access += accesses;
    }
    totals->executions++;
}
