// A core's calendar of busy issue ports. It lets a young micro-op take a cycle that older ones
// left free. The rows form a ring, and one that is claimed for another time forgets its bookings.
#pragma once

#include "hls/state.h"

#define EVERY_CYCLE ((uint64_t)0x0101010101010101)

// Gives a row to the time of page `number`. Its bookings stay if its tag does.
HOT void ports_claim(GLOBAL port_calendar *calendar, uint64_t number) {
    uint64_t first = number - number % PORT_ROW_PAGES;
    uint64_t index = first % PORT_PAGES;
    bool stale = FIELD((calendar->numbers[index] ^ first) / PORT_PAGES, 0, TABLE_TAG_BITS);
    for (uint32_t page = 0; page < PORT_ROW_PAGES; page++)
        calendar->numbers[index + page] = (uint32_t)first + page;
    if (LIKELY(stale))
        for (uint32_t page = 0; page < PORT_ROW_PAGES; page++)
            calendar->busy[index + page] = 0;
}

// Returns the index of the page that starts at cycle 8 * `number`.
HOT uint64_t ports_page(GLOBAL port_calendar *calendar, uint64_t number) {
    if (UNLIKELY(calendar->numbers[number % PORT_PAGES] != (uint32_t)number))
        ports_claim(calendar, number);
    return number % PORT_PAGES;
}

// Books the rest of an operation's occupancy in the port's next free cycles. It may so be split
// around an older operation, but the port never does more than one cycle's work in a cycle.
RARE void ports_hold(GLOBAL port_calendar *calendar, uint64_t issue, uint32_t port,
                     uint32_t occupancy) {
    uint32_t left = occupancy - 1;
    for (uint64_t cycle = issue; left; cycle = (cycle | 7) + 1) {
        GLOBAL uint64_t *page = &calendar->busy[ports_page(calendar, cycle / 8)];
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
    uint64_t number = ready / 8;
    uint64_t page = ports_page(calendar, number);
    uint64_t open = ~calendar->busy[page] & wanted << (ready * 8 & 63);
    while (UNLIKELY(!open)) {
        page = ports_page(calendar, ++number);
        open = ~calendar->busy[page] & wanted;
    }
    calendar->busy[page] |= open & (0 - open);
    uint32_t position = LOWEST_BIT(open);
    uint64_t issue = number * 8 + position / 8;
    if (UNLIKELY(FIELD(operation, OPERATION_OCCUPANCY + 1, 7)))
        ports_hold(calendar, issue, position & 7, FIELD(operation, OPERATION_OCCUPANCY, 8));
    return issue;
}

HOT void ports_clear(GLOBAL port_calendar *calendar) {
    for (uint32_t page = 0; page < PORT_PAGES; page++) {
        calendar->numbers[page] = page;
        calendar->busy[page] = 0;
    }
}
