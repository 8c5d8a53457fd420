// The time of an access that its first-level cache cannot serve alone.
#pragma once

#include "hls/conflicts.h"
#include "hls/dram.h"
#include "hls/pending.h"
#include "hls/transfers.h"
#include "hls/word.h"

// Who asks for a line.
enum {
    ASKER_DEMAND, // a load, a store or the front end
    ASKER_PREFETCH,
    ASKER_WALK,
};

HOT void tally_outcome(GLOBAL uint64_t *tallies, const access_outcome *outcome) {
    for (uint32_t level = LEVEL_L1I; level <= LEVEL_L3; level++)
        tallies[TALLY_MISSES + level] += outcome->misses >> level & 1;
    tallies[TALLY_TRANSFERS] += outcome->transfers;
    tallies[TALLY_INVALIDATIONS] += outcome->invalidations;
    tallies[TALLY_DRAM_READS] += outcome->dram_reads;
    tallies[TALLY_DRAM_WRITES] += outcome->dram_writes;
}

// The miss register that was freed last before `cycle` or, if none is free by then, the first that
// will be. Misses come in program order, so one that issues late must leave those that are free
// early to the younger misses that issue before it.
HOT GLOBAL uint64_t *mshr_choose(GLOBAL uint64_t *mshrs, uint64_t cycle) {
    while (mshrs[1] <= cycle)
        mshrs++;
    return mshrs;
}

// Keeps them in order.
HOT void mshr_hold(GLOBAL uint64_t *mshr, uint64_t until) {
    for (; mshr[1] < until; mshr++)
        mshr[0] = mshr[1];
    *mshr = until;
}

HOT void mshrs_clear(GLOBAL uint64_t *mshrs, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        mshrs[i] = 0;
    mshrs[count] = ~(uint64_t)0;
}

// Waits from `cycle` for a miss register of the L2, if the line is beyond it, and then for the
// channels. Returns the cycle from which the latency counts. Write-backs share the wait of the miss
// that causes them, which is what keeps their backlog finite.
HOT uint64_t miss_depart(GLOBAL engine_state *engine, GLOBAL core_state *core, bool extended,
                         const access_outcome *outcome, uint64_t cycle) {
    const GLOBAL uint32_t *registers = engine->registers;
    bool limited = extended && registers[REGISTER_L2_MSHRS] && outcome->source != CAUSE_L2;
    GLOBAL uint64_t *mshr = core->l2_mshrs;
    if (limited) {
        mshr = mshr_choose(mshr, cycle);
        cycle = later(cycle, *mshr);
    }
    cycle =
        channel_reserve(&engine->link, cycle,
                        (outcome->link_lines ? registers[REGISTER_LINK_COST] : 0) +
                            (outcome->link_lines > 1 ? registers[REGISTER_LINK_WRITE_COST] : 0));
    cycle = dram_serve(engine, outcome, cycle, core->tallies);
    if (limited)
        mshr_hold(mshr, cycle + registers[REGISTER_LATENCY + outcome->source]);
    return cycle;
}

// The arrival of a line that the L2 has, or has only asked for so far.
HOT uint64_t miss_await_l2(GLOBAL core_state *core, uint64_t line, bool is_access,
                           uint64_t arrival) {
    uint32_t index = pending_index(core, true, line);
    uint64_t pending =
        pending_stamp(core->pending_l2_lines.entries[index], line, STAMP_CYCLE(arrival));
    if (pending && is_access)
        core->tallies[TALLY_L2_LATE] += pending_claim(&core->pending_l2_lines, index);
    return pending ? pending : arrival;
}

// Notes that a line is on its way to the L1D or the L2.
HOT void miss_note(GLOBAL core_state *core, bool extended, uint32_t level, uint64_t line,
                   bool prefetched, uint64_t arrival) {
    GLOBAL pending_table *table =
        level == LEVEL_L2 ? &core->pending_l2_lines : &core->pending_lines;
    uint32_t index = pending_index(core, extended, line);
    uint64_t cycle = STAMP_CYCLE(arrival);
    if (level == LEVEL_L1D) {
        cycle -= core->registers[REGISTER_LATENCY + CAUSE_NONE];
        core->all_issuable = later(core->all_issuable, cycle);
    }
    table->entries[index] = pending_entry(line, cycle, STAMP_CAUSE(arrival));
    if (extended) {
        table->prefetched[index] = prefetched;
        core->tallies[level == LEVEL_L2 ? TALLY_L2_PREFETCHES : TALLY_L1_PREFETCHES] += prefetched;
    }
}

// Makes the access at `cycle`. Returns a stamp of when the line arrives and from where, or 0 if it
// turns out to be a hit: a write to a line that no other core holds needs to ask nobody.
HOT uint64_t miss_serve(GLOBAL engine_state *engine, bool extended, uint32_t asker, uint32_t level,
                        uint32_t core_index, uint64_t line, bool write, uint64_t cycle) {
    access_outcome outcome = hierarchy_access(engine, level, core_index, line, write);
    bool from_l2 = outcome.source == CAUSE_L2;
    if (outcome.source == CAUSE_NONE || (asker == ASKER_PREFETCH && level == LEVEL_L2 && from_l2))
        return 0;
    GLOBAL core_state *core = &engine->cores[core_index];
    bool prefetched = asker == ASKER_PREFETCH && outcome.misses >> level & 1;
    if (asker != ASKER_DEMAND)
        outcome.misses = 0;
    tally_outcome(core->tallies, &outcome);

    GLOBAL uint64_t *mshr = core->mshrs;
    if (level == LEVEL_L1D) {
        mshr = mshr_choose(core->mshrs, cycle);
        cycle = later(cycle, *mshr);
    }
    cycle = miss_depart(engine, core, extended, &outcome, cycle);
    uint64_t arrival =
        STAMP(cycle + engine->registers[REGISTER_LATENCY + outcome.source], outcome.source);
    if (extended && from_l2)
        arrival = miss_await_l2(core, line, asker == ASKER_DEMAND && level == LEVEL_L1D, arrival);
    if (extended && outcome.source == CAUSE_COHERENCE && asker == ASKER_DEMAND &&
        level == LEVEL_L1D && engine->registers[REGISTER_HOLD])
        arrival = STAMP(transfers_queue(engine, core_index, line, write, STAMP_CYCLE(arrival)),
                        CAUSE_COHERENCE);
    if (extended && level == LEVEL_L1D && outcome.source != CAUSE_COHERENCE &&
        core->registers[REGISTER_L2_CONFLICT] | core->registers[REGISTER_L3_CONFLICT])
        arrival = STAMP(conflicts_queue(core, line, from_l2, write, STAMP_CYCLE(arrival)),
                        STAMP_CAUSE(arrival));
    if (level == LEVEL_L1D)
        mshr_hold(mshr, STAMP_CYCLE(arrival));
    if (level == LEVEL_L1D || (level == LEVEL_L2 && !from_l2))
        miss_note(core, extended, level, line, prefetched, arrival);
    return arrival;
}

RARE uint64_t miss_serve_code(GLOBAL engine_state *engine, uint32_t core_index, uint64_t line,
                              uint64_t cycle) {
    return miss_serve(engine, engine->registers[REGISTER_EXTENDED], ASKER_DEMAND, LEVEL_L1I,
                      core_index, line, false, cycle);
}

RARE uint64_t miss_serve_data(GLOBAL engine_state *engine, uint32_t core_index, uint64_t line,
                              bool write, uint64_t cycle) {
    return miss_serve(engine, false, ASKER_DEMAND, LEVEL_L1D, core_index, line, write, cycle);
}

RARE uint64_t miss_serve_extended(GLOBAL engine_state *engine, uint32_t asker, uint32_t level,
                                  uint32_t core_index, uint64_t line, bool write, uint64_t cycle) {
    return miss_serve(engine, true, asker, level == LEVEL_L2 ? LEVEL_L2 : LEVEL_L1D, core_index,
                      line, write, cycle);
}

// A prefetch or a walk, as miss_serve. A prefetch is dropped if its own level has no miss register
// for it within the latency of DRAM.
HOT uint64_t miss_request(GLOBAL engine_state *engine, uint32_t core_index, uint32_t opcode,
                          uint64_t line, uint64_t cycle) {
    const GLOBAL core_state *core = &engine->cores[core_index];
    uint32_t level = request_level(opcode);
    bool write = opcode == OPCODE_PREFETCH_WRITE;
    if (opcode == OPCODE_WALK)
        return miss_serve_extended(engine, ASKER_WALK, level, core_index, line, write, cycle);
    uint64_t deadline = cycle + core->registers[REGISTER_LATENCY + CAUSE_DRAM];
    if (level == LEVEL_L1D ? core->mshrs[0] > deadline
                           : core->registers[REGISTER_L2_MSHRS] && core->l2_mshrs[0] > deadline)
        return 0;
    return miss_serve_extended(engine, ASKER_PREFETCH, level, core_index, line, write, cycle);
}

// A streaming store. Returns a stamp of when its line leaves the core.
RARE uint64_t miss_stream(GLOBAL engine_state *engine, uint32_t core_index, uint64_t line,
                          uint64_t cycle) {
    GLOBAL core_state *core = &engine->cores[core_index];
    access_outcome outcome = hierarchy_remove(engine, core_index, line);
    tally_outcome(core->tallies, &outcome);
    return STAMP(miss_depart(engine, core, true, &outcome, cycle), CAUSE_DRAM);
}
