// Lines at the same place in their pages go through the same banks and into the same set of the
// L1D, so they arrive one after the other. That is what slows a stride of 4 KiB.
#pragma once

#include "hls/state.h"

// Returns when the line arrives, which alone it would at `arrival`. Misses come in program order,
// so one that arrives before the latest run of them began has met none. A line that is written
// counts twice, since it leaves the same way.
HOT uint64_t conflicts_queue(GLOBAL core_state *core, uint64_t line, bool from_l2, bool write,
                             uint64_t arrival) {
    GLOBAL conflict_run *run = &core->conflicts[FIELD(line, 0, CONFLICT_BITS)];
    if (arrival < run->from)
        return arrival;
    if (arrival >= run->until)
        run->from = run->until = arrival;
    arrival = run->until;
    run->until += core->registers[from_l2 ? REGISTER_L2_CONFLICT : REGISTER_L3_CONFLICT] << write;
    return arrival;
}

HOT void conflicts_clear(GLOBAL core_state *core) {
    for (uint32_t i = 0; i < 1U << CONFLICT_BITS; i++)
        core->conflicts[i].from = core->conflicts[i].until = 0;
}
