// A core's calendar of busy issue ports. It lets a young micro-op take a cycle that older ones
// left free. The rows form a ring, and one that is claimed for another time forgets its bookings.
//
// A page is 64 bits: eight cycles of NARROW_PORTS or, for a `wide` machine, four of WIDE_PORTS. A
// row lasts as long either way, so this changes no result.
#pragma once

#include "hls/state.h"

#define CYCLE_PORTS(wide) ((wide) ? (uint32_t)WIDE_PORTS : (uint32_t)NARROW_PORTS)
#define PAGE_CYCLES(wide) (64 / CYCLE_PORTS(wide))
#define ROW_PAGES(wide) ((1U << PORT_ROW_SHIFT) / PAGE_CYCLES(wide))
#define PORT_PAGES(wide) (ROW_PAGES(wide) << PORT_ROW_BITS)
#define EVERY_CYCLE(wide) ((wide) ? (uint64_t)0x0001000100010001 : (uint64_t)0x0101010101010101)

// Gives a row to the time of page `number`. Its bookings stay if its tag does.
HOT void ports_claim(GLOBAL port_calendar *calendar, bool wide, uint64_t number) {
    uint64_t first = number - number % ROW_PAGES(wide);
    uint64_t index = first % PORT_PAGES(wide);
    bool stale = FIELD((calendar->numbers[index] ^ first) / PORT_PAGES(wide), 0, TABLE_TAG_BITS);
    for (uint32_t page = 0; page < ROW_PAGES(wide); page++)
        calendar->numbers[index + page] = (uint32_t)first + page;
    if (LIKELY(stale))
        for (uint32_t page = 0; page < ROW_PAGES(wide); page++)
            calendar->busy[index + page] = 0;
}

// Returns the index of the page that starts at cycle PAGE_CYCLES * `number`.
HOT uint64_t ports_page(GLOBAL port_calendar *calendar, bool wide, uint64_t number) {
    if (UNLIKELY(calendar->numbers[number % PORT_PAGES(wide)] != (uint32_t)number))
        ports_claim(calendar, wide, number);
    return number % PORT_PAGES(wide);
}

// Books the rest of an operation's occupancy in the port's next free cycles. It may so be split
// around an older operation, but the port never does more than one cycle's work in a cycle.
HOT void ports_hold(GLOBAL port_calendar *calendar, bool wide, uint64_t number, uint32_t position,
                    uint32_t occupancy) {
    uint32_t left = occupancy - 1;
    for (; left; number++, position %= CYCLE_PORTS(wide)) {
        GLOBAL uint64_t *page = &calendar->busy[ports_page(calendar, wide, number)];
        uint64_t open = ~*page & EVERY_CYCLE(wide) << position;
        uint64_t unbooked = open;
        for (; unbooked && left; left--)
            unbooked &= unbooked - 1;
        *page |= open ^ unbooked;
    }
}

RARE void ports_hold_rarely(GLOBAL port_calendar *calendar, bool wide, uint64_t number,
                            uint32_t position, const GLOBAL uint64_t *occupancy) {
    if (wide)
        ports_hold(calendar, true, number, position, (uint32_t)*occupancy);
    else
        ports_hold(calendar, false, number, position, (uint32_t)*occupancy);
}

HOT uint64_t ports_wanted(bool wide, uint32_t operation) {
    return FIELD(operation, OPERATION_PORTS, WIDE_PORTS) * EVERY_CYCLE(wide);
}

// Books the first free cycle from `ready` on, on the lowest port that the operation may use.
// `wanted` is its ports_wanted. One without ports is noticed only off the common path.
HOT uint64_t ports_issue(GLOBAL port_calendar *calendar, bool wide, uint64_t ready, uint64_t wanted,
                         const GLOBAL uint64_t *occupancy) {
    uint64_t number = ready / PAGE_CYCLES(wide);
    uint64_t page = number % PORT_PAGES(wide);
    if (UNLIKELY(calendar->numbers[page] != (uint32_t)number) && wanted)
        ports_claim(calendar, wide, number);
    uint64_t open = ~calendar->busy[page] & wanted << (ready * CYCLE_PORTS(wide) & 63);
    while (UNLIKELY(!open)) {
        if (!wanted)
            return ready;
        page = ports_page(calendar, wide, ++number);
        open = ~calendar->busy[page] & wanted;
    }
    calendar->busy[page] |= open & (0 - open);
    uint32_t position = LOWEST_BIT(open);
    if (UNLIKELY(*occupancy > 1))
        ports_hold_rarely(calendar, wide, number, position, occupancy);
    return number * PAGE_CYCLES(wide) + position / CYCLE_PORTS(wide);
}

HOT void ports_clear(GLOBAL port_calendar *calendar, bool wide) {
    for (uint32_t page = 0; page < PORT_PAGES(wide); page++) {
        calendar->numbers[page] = page;
        calendar->busy[page] = 0;
    }
}
