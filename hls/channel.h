// A channel of finite bandwidth: the interconnect, or memory. Requests come out of time order, so
// it keeps the time that has been given out in each window of cycles, not one "next free" cycle.
#pragma once

#include "hls/state.h"

#define WINDOW_TIME ((uint32_t)BIT(WINDOW_SHIFT + COST_FRACTION_BITS))

// Takes `cost` from the first windows at or after `cycle` that have time left, and returns the
// cycle at which the transfer starts.
HOT uint64_t channel_reserve(GLOBAL channel_state *channel, uint64_t cycle, uint32_t cost) {
    uint64_t first = cycle >> WINDOW_SHIFT;
    uint64_t window = first;
    bool started = false;
    while (cost) {
        // A saturated channel's backlog grows with the cores; leap over it.
        if (window >= channel->full_from && window < channel->full_until)
            window = channel->full_until;
        GLOBAL uint64_t *entry = &channel->windows[FIELD(window, 0, WINDOW_BITS)];
        uint32_t tag = FIELD(window, WINDOW_BITS, TABLE_TAG_BITS);
        uint32_t used = *entry >> 32 == tag ? (uint32_t)*entry : 0;
        uint32_t taken = cost < WINDOW_TIME - used ? cost : WINDOW_TIME - used;
        if (taken && !started) {
            cycle = later(cycle, window << WINDOW_SHIFT | used >> COST_FRACTION_BITS);
            started = true;
        }
        *entry = (uint64_t)tag << 32 | (used + taken);
        cost -= taken;
        window += cost != 0;
    }
    if (window != first) {
        if (first < channel->full_from || first > channel->full_until)
            channel->full_from = first;
        channel->full_until = window;
    }
    return cycle;
}

HOT void channel_clear(GLOBAL channel_state *channel) {
    channel->full_from = channel->full_until = 0;
    for (uint32_t i = 0; i < 1 << WINDOW_BITS; i++)
        channel->windows[i] = 0;
}
