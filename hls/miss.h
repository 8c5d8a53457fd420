// The time of an access that its first-level cache cannot serve alone.
#pragma once

#include "hls/channel.h"
#include "hls/hierarchy.h"

// A core's table of lines in flight holds, for each, the cycle from which a load of it may issue
// as a hit, a tag, and the cause.
HOT uint32_t recent_index(uint64_t key) {
    return FIELD(key ^ key >> RECENT_BITS ^ key >> 2 * RECENT_BITS, 0, RECENT_BITS);
}

HOT uint32_t pending_tag(uint64_t line) {
    return FIELD(line >> RECENT_BITS ^ line >> (RECENT_BITS + PENDING_TAG_BITS), 0,
                 PENDING_TAG_BITS);
}

// A stamp of when a load of the line may issue as a hit, if that is after `cycle`; or else 0.
HOT uint64_t pending_after(const GLOBAL core_state *core, uint64_t line, uint64_t cycle) {
    if (LIKELY(core->all_issuable <= cycle))
        return 0;
    uint64_t entry = core->pending_lines[recent_index(line)];
    uint64_t issuable = STAMP_CYCLE(entry) >> PENDING_TAG_BITS;
    return issuable > cycle && FIELD(STAMP_CYCLE(entry), 0, PENDING_TAG_BITS) == pending_tag(line)
               ? STAMP(issuable, STAMP_CAUSE(entry))
               : 0;
}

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

// Makes the access at `cycle`. Returns a stamp of when the line arrives and from where, or 0 if it
// turns out to be a hit: a write to a line that no other core holds needs to ask nobody.
HOT uint64_t miss_serve(GLOBAL engine_state *engine, uint32_t level, uint32_t core_index,
                        uint64_t line, bool write, uint64_t cycle) {
    access_outcome outcome = hierarchy_access(engine, level, core_index, line, write);
    if (outcome.source == CAUSE_NONE)
        return 0;
    const GLOBAL uint32_t *registers = engine->registers;
    GLOBAL core_state *core = &engine->cores[core_index];
    tally_outcome(core->tallies, &outcome);

    // Write-backs share the wait of the miss that causes them, which is what keeps their backlog
    // finite.
    GLOBAL uint64_t *mshr = core->mshrs;
    if (level == LEVEL_L1D) {
        mshr = mshr_choose(core->mshrs, cycle);
        cycle = later(cycle, *mshr);
    }
    cycle =
        channel_reserve(&engine->link, cycle, outcome.link_lines * registers[REGISTER_LINK_COST]);
    cycle =
        channel_reserve(&engine->dram, cycle,
                        (outcome.dram_reads + outcome.dram_writes) * registers[REGISTER_DRAM_COST]);
    uint64_t arrival = cycle + registers[REGISTER_LATENCY + outcome.source];
    if (level == LEVEL_L1D) {
        mshr_hold(mshr, arrival);
        uint64_t issuable = arrival - registers[REGISTER_LATENCY + CAUSE_NONE];
        core->all_issuable = later(core->all_issuable, issuable);
        core->pending_lines[recent_index(line)] =
            STAMP(issuable << PENDING_TAG_BITS | pending_tag(line), outcome.source);
    }
    return STAMP(arrival, outcome.source);
}

RARE uint64_t miss_serve_code(GLOBAL engine_state *engine, uint32_t core_index, uint64_t line,
                              uint64_t cycle) {
    return miss_serve(engine, LEVEL_L1I, core_index, line, false, cycle);
}

RARE uint64_t miss_serve_data(GLOBAL engine_state *engine, uint32_t core_index, uint64_t line,
                              bool write, uint64_t cycle) {
    return miss_serve(engine, LEVEL_L1D, core_index, line, write, cycle);
}
