// The lines that last went from one core to another. The caches change at once, so this is what
// makes cores that want the same line have it one after the other.
#pragma once

#include "hls/pending.h"

// Returns when the line reaches the core, which alone would have it at `arrival`. A load waits
// until the line has reached the core before it. A store to a line that its own core fetched last
// asks nobody: such a line migrates with the right to write.
HOT uint64_t transfers_queue(GLOBAL engine_state *engine, uint32_t core_index, uint64_t line,
                             bool write, uint64_t arrival) {
    GLOBAL line_transfer *last = &engine->transfers[recent_index(line)];
    uint64_t latency = engine->registers[REGISTER_LATENCY + CAUSE_COHERENCE];
    if (last->arrival && last->tag == pending_tag(line)) {
        if (!write)
            arrival = later(arrival, last->arrival + latency);
        else if (last->core == core_index)
            arrival = later(arrival - latency, last->arrival);
    }
    last->arrival = arrival;
    last->tag = pending_tag(line);
    last->core = core_index;
    return arrival;
}

HOT void transfers_clear(GLOBAL engine_state *engine) {
    for (uint32_t i = 0; i < 1U << RECENT_BITS; i++)
        engine->transfers[i].arrival = 0;
}
