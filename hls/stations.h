// The entries of a core's scheduler, its reservation stations. A micro-op that waits for its
// operands for more than BRIEF_WAIT cycles holds one until they are there.
//
// Such micro-ops go to the rows in turn, and take the entry of their row that comes free first. So
// a long wait does not keep the entries behind it, as it would in a plain ring.
#pragma once

#include "hls/state.h"

// Takes an entry until `cycle`, and returns the cycle from which it was free.
HOT uint64_t station_take(GLOBAL core_state *core, uint64_t cycle) {
    GLOBAL uint64_t *row = &core->stations[(uint64_t)core->station_row * STATION_WAYS];
    // In each round, a row's turn comes once for each entry that it has.
    core->station_index = ring_next(core->station_index, core->registers[REGISTER_STATIONS]);
    core->station_row = core->station_index
                            ? ring_next(core->station_row, core->registers[REGISTER_STATION_ROWS])
                            : 0;
    uint64_t freed = row[0];
    for (uint32_t way = 1; way < STATION_WAYS; way++) {
        uint64_t next = row[way];
        row[way - 1] = next < cycle ? next : cycle;
        cycle = later(cycle, next);
    }
    row[STATION_WAYS - 1] = cycle;
    return freed;
}

// The entries that the last way has too many never come free.
HOT void stations_clear(GLOBAL core_state *core) {
    uint32_t rows = core->registers[REGISTER_STATION_ROWS];
    core->station_index = core->station_row = 0;
    for (uint32_t row = 0; row < rows; row++)
        for (uint32_t way = 0; way < STATION_WAYS; way++)
            core->stations[row * STATION_WAYS + way] =
                way * rows + row < core->registers[REGISTER_STATIONS] ? 0 : ~(uint64_t)0;
}
