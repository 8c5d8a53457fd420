// A channel of finite bandwidth: the interconnect, or memory. Requests come out of time order, so
// it keeps the time that has been given out in each window of cycles, not one "next free" cycle.
#pragma once

#include "hls/state.h"

#define WINDOW_TIME ((uint32_t)BIT(WINDOW_SHIFT + COST_FRACTION_BITS))

// A saturated channel's backlog grows with the cores; this leaps over it.
HOT uint64_t channel_skip_full(const GLOBAL channel_state *channel, uint64_t window) {
    return window >= channel->full_from && window < channel->full_until ? channel->full_until
                                                                        : window;
}

// Takes up to `cost` from a window, and returns the time that had been given out before.
HOT uint32_t channel_take(GLOBAL channel_state *channel, uint64_t window, uint32_t *cost) {
    GLOBAL uint64_t *entry = &channel->windows[FIELD(window, 0, WINDOW_BITS)];
    uint32_t tag = FIELD(window, WINDOW_BITS, TABLE_TAG_BITS);
    uint32_t used = *entry >> 32 == tag ? (uint32_t)*entry : 0;
    uint32_t taken = *cost < WINDOW_TIME - used ? *cost : WINDOW_TIME - used;
    *entry = (uint64_t)tag << 32 | (used + taken);
    *cost -= taken;
    return used;
}

// Takes `cost` from the first windows at or after `cycle` that have time left, and returns the
// cycle at which the transfer starts.
HOT uint64_t channel_reserve(GLOBAL channel_state *channel, uint64_t cycle, uint32_t cost) {
    if (!cost)
        return cycle;
    uint64_t first = cycle >> WINDOW_SHIFT;
    uint64_t window = channel_skip_full(channel, first);
    uint32_t used = channel_take(channel, window, &cost);
    while (UNLIKELY(used == WINDOW_TIME)) {
        window = channel_skip_full(channel, window + 1);
        used = channel_take(channel, window, &cost);
    }
    cycle = later(cycle, window << WINDOW_SHIFT | used >> COST_FRACTION_BITS);
    while (UNLIKELY(cost)) {
        window = channel_skip_full(channel, window + 1);
        channel_take(channel, window, &cost);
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
