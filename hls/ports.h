// A core's calendar of busy issue ports. It lets a young micro-op take a cycle that older ones
// left free. The rows form a ring, and one that is claimed for another time forgets its bookings.
#pragma once

#include "hls/state.h"

#define EVERY_CYCLE ((uint64_t)0x0101010101010101)

// The eight cycles around `cycle`.
HOT GLOBAL uint64_t *ports_page(GLOBAL port_calendar *calendar, uint64_t cycle) {
    uint64_t row = cycle >> PORT_ROW_SHIFT & (BIT(PORT_ROW_BITS) - 1);
    uint32_t tag = FIELD(cycle, PORT_ROW_SHIFT + PORT_ROW_BITS, TABLE_TAG_BITS);
    if (UNLIKELY(calendar->tags[row] != tag)) {
        calendar->tags[row] = (uint16_t)tag;
        for (uint32_t page = 0; page < 1 << (PORT_ROW_SHIFT - 3); page++)
            calendar->busy[row << (PORT_ROW_SHIFT - 3) | page] = 0;
    }
    return &calendar->busy[(cycle & (BIT(PORT_ROW_BITS + PORT_ROW_SHIFT) - 8)) / 8];
}

// Books the rest of an operation's interval in the port's next free cycles. It may so be split
// around an older operation, but the port never does more than one cycle's work in a cycle.
RARE void ports_hold(GLOBAL port_calendar *calendar, uint64_t issue, uint32_t port,
                     uint32_t interval) {
    uint32_t left = interval - 1;
    for (uint64_t cycle = issue; left; cycle = (cycle | 7) + 1) {
        GLOBAL uint64_t *page = ports_page(calendar, cycle);
        uint64_t open = ~*page & EVERY_CYCLE << port << (cycle & 7) * 8;
        uint64_t unbooked = open;
        for (; unbooked && left; left--)
            unbooked &= unbooked - 1;
        *page |= open ^ unbooked;
    }
}

HOT uint64_t ports_wanted(uint32_t operation) {
    return FIELD(operation, OPERATION_PORTS, 8) * EVERY_CYCLE;
}

// Books the first free cycle from `ready` on, on the lowest port that the operation may use.
// `wanted` is its ports_wanted.
HOT uint64_t ports_issue(GLOBAL port_calendar *calendar, uint64_t ready, uint32_t operation,
                         uint64_t wanted) {
    if (UNLIKELY(!wanted))
        return ready;
    GLOBAL uint64_t *page = ports_page(calendar, ready);
    uint64_t open = ~*page & wanted << (ready * 8 & 63);
    while (UNLIKELY(!open)) {
        ready = (ready | 7) + 1;
        page = ports_page(calendar, ready);
        open = ~*page & wanted;
    }
    *page |= open & (0 - open);
    uint32_t position = LOWEST_BIT(open);
    uint64_t issue = (ready & ~(uint64_t)7) | position >> 3;
    if (UNLIKELY(FIELD(operation, OPERATION_INTERVAL + 1, 7)))
        ports_hold(calendar, issue, position & 7, FIELD(operation, OPERATION_INTERVAL, 8));
    return issue;
}

HOT void ports_clear(GLOBAL port_calendar *calendar) {
    for (uint32_t row = 0; row < 1 << PORT_ROW_BITS; row++)
        calendar->tags[row] = 0;
    for (uint32_t page = 0; page < 1 << (PORT_ROW_BITS + PORT_ROW_SHIFT - 3); page++)
        calendar->busy[page] = 0;
}
