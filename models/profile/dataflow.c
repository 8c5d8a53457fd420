#include "models/profile/dataflow.h"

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

// Returns the cycles that the micro-op adds.
static uint32_t run_uop(dataflow_burst *burst, unsigned index, const uop *op, uop_class family,
                        uint32_t latency, uint64_t address, bool surprise) {
    dataflow_core *core = &burst->cores[index];
    uint32_t rob = index == 0 ? PROFILE_SMALL_ROB : PROFILE_LARGE_ROB;
    uint32_t *entry = &core->committed[burst->uops & (rob - 1)];
    uint32_t slot = later(*entry * PROFILE_NOMINAL_WIDTH, core->next_slot);
    uint32_t issue = later(slot / PROFILE_NOMINAL_WIDTH, over_inputs(core->ready, op));
    size_t store = address / 4 % DATAFLOW_STORES;
    if (family == UOP_LOAD && burst->store_addresses[store] == address)
        issue = later(issue, core->stored[store]);
    if (family == UOP_FENCE)
        issue = later(issue, core->last_commit);
    uint32_t done = issue + latency;

    core->next_slot = slot + (index >= PROFILE_ROB_COUNT);
    if (family == UOP_STORE)
        core->stored[store] = done;
    else if (family == UOP_FENCE)
        core->next_slot = done * PROFILE_NOMINAL_WIDTH;
    else if (family == UOP_BRANCH && surprise && index == DATAFLOW_SURPRISED)
        core->next_slot = (done + PROFILE_NOMINAL_REFILL_CYCLES) * PROFILE_NOMINAL_WIDTH;
    set_outputs(core->ready, op, done);
    uint32_t before = core->last_commit;
    *entry = later(before, done);
    // The refill is charged to the branch's block, which is where the surprise is counted.
    core->last_commit = later(*entry, core->next_slot / PROFILE_NOMINAL_WIDTH);
    return core->last_commit - before;
}

static void follow_far_loads(dataflow_burst *burst, const uop *op, bool far, bool surprise,
                             dataflow_totals *totals) {
    const uop_class family = uop_family(op->kind);
    uint32_t round = over_inputs(burst->round_of, op);
    if (family == UOP_BRANCH && surprise) // nothing after it starts before it resolves
        burst->first_open_round = later(burst->first_open_round, round + 1);
    if (family == UOP_FENCE)
        burst->first_open_round = burst->last_round + 1;
    if (family == UOP_LOAD && far) {
        bool new_rob = burst->uops >= burst->rob_end;
        if (new_rob) {
            burst->first_open_round = ++burst->last_round;
            burst->rob_end = burst->uops + PROFILE_LARGE_ROB;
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
        const uop_class family = uop_family(op->kind);
        const uint32_t latency = profile_nominal_latency(op->kind);
        bool accesses = uop_has_address(op->kind);
        uint64_t address = accesses ? addresses[access] : TRACE_NO_ACCESS;
        for (unsigned core = 0; core < DATAFLOW_CORES; core++)
            totals->cycles[core] += run_uop(burst, core, op, family, latency, address, surprise);
        if (family == UOP_STORE)
            burst->store_addresses[address / 4 % DATAFLOW_STORES] = address;
        follow_far_loads(burst, op, far >> access % 64 & 1, surprise, totals);
        access += accesses;
    }
    totals->executions++;
    totals->surprises += surprise;
}
