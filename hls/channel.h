// A channel of finite bandwidth: the interconnect, or a bus or bank of DRAM. Requests come out of
// time order, so it keeps the time that has been given out in each bucket of cycles, not one "next
// free" cycle. It remembers 2^`bits` buckets.
#pragma once

#include "hls/state.h"

#define BUCKET_TIME ((uint32_t)BIT(BUCKET_SHIFT + COST_FRACTION_BITS))

// A saturated channel's backlog grows with the cores; this leaps over it.
HOT uint64_t channel_skip_full(const GLOBAL channel_state *channel, uint64_t bucket) {
    return bucket >= channel->full_from && bucket < channel->full_until ? channel->full_until
                                                                        : bucket;
}

// Takes up to `cost` from a bucket, and returns the time that had been given out before.
HOT uint32_t channel_take(GLOBAL channel_state *channel, uint32_t bits, uint64_t bucket,
                          uint32_t *cost) {
    GLOBAL uint64_t *entry = &channel->buckets[FIELD(bucket, 0, bits)];
    uint32_t tag = FIELD(bucket, bits, TABLE_TAG_BITS);
    uint32_t used = *entry >> 32 == tag ? (uint32_t)*entry : 0;
    uint32_t taken = *cost < BUCKET_TIME - used ? *cost : BUCKET_TIME - used;
    *entry = (uint64_t)tag << 32 | (used + taken);
    *cost -= taken;
    return used;
}

// Takes `cost` from the first buckets at or after `cycle` that have time left, and returns the
// cycle at which the transfer starts.
HOT uint64_t channel_book(GLOBAL channel_state *channel, uint32_t bits, uint64_t cycle,
                          uint32_t cost) {
    if (!cost)
        return cycle;
    uint64_t first = cycle >> BUCKET_SHIFT;
    uint64_t bucket = channel_skip_full(channel, first);
    uint32_t used = channel_take(channel, bits, bucket, &cost);
    while (UNLIKELY(used == BUCKET_TIME)) {
        bucket = channel_skip_full(channel, bucket + 1);
        used = channel_take(channel, bits, bucket, &cost);
    }
    cycle = later(cycle, bucket << BUCKET_SHIFT | used >> COST_FRACTION_BITS);
    while (UNLIKELY(cost)) {
        bucket = channel_skip_full(channel, bucket + 1);
        channel_take(channel, bits, bucket, &cost);
    }
    if (bucket != first) {
        if (first < channel->full_from || first > channel->full_until)
            channel->full_from = first;
        channel->full_until = bucket;
    }
    return cycle;
}

HOT uint64_t channel_reserve(GLOBAL channel_state *channel, uint64_t cycle, uint32_t cost) {
    return channel_book(channel, BUCKET_BITS, cycle, cost);
}

HOT void channel_clear(GLOBAL channel_state *channel, uint32_t bits) {
    channel->full_from = channel->full_until = 0;
    for (uint32_t i = 0; i < BIT(bits); i++)
        channel->buckets[i] = 0;
}
