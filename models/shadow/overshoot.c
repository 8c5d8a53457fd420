#include "models/shadow/overshoot.h"

#include "models/prefetchers/prefetch_unit.h"

#define FIRST_LINE (1 << 20)

overshoot_table overshoot_measure(const machine *arch) {
    overshoot_table table = {0};
    prefetch_unit prefetchers = prefetch_unit_create(arch);
    uint64_t end = 0;
    for (uint64_t length = 1; length < OVERSHOOT_RUNS; length++) {
        uint64_t next = FIRST_LINE + length;
        prefetch_request requests[PREFETCH_MAX_REQUESTS];
        prefetch_trigger access = {.address = (next - 1) * TRACE_LINE_BYTES, .site = 1};
        for (unsigned left = prefetch_unit_access(&prefetchers, access, requests); left--;)
            end = requests[left].line < end ? end : requests[left].line + 1;
        table.lines[length] = (uint16_t)(end > next ? end - next : 0);
    }
    prefetch_unit_free(&prefetchers);
    return table;
}

// The lines of the page at `first` that lie below `end`.
static uint64_t lines_below(uint64_t first, uint64_t end) {
    return end <= first                        ? 0
           : end - first >= PROFILE_PAGE_LINES ? UINT64_MAX
                                               : (UINT64_C(1) << (end - first)) - 1;
}

uint64_t overshoot_follow(const overshoot_table *table, overshoot_walk *walk, uint64_t page,
                          uint64_t touched) {
    const uint64_t first = page * PROFILE_PAGE_LINES;
    uint64_t fetched = lines_below(first, walk->reach);
    for (uint64_t left = touched; left;) {
        uint64_t start = first + (uint64_t)__builtin_ctzll(left);
        uint64_t past = left + (left & -left); // the carry runs through the lowest run
        walk->run_start = start == walk->run_end ? walk->run_start : start;
        walk->run_end = first + (past ? (uint64_t)__builtin_ctzll(past) : PROFILE_PAGE_LINES);
        uint64_t length = walk->run_end - walk->run_start;
        uint64_t reach =
            walk->run_end + table->lines[length < OVERSHOOT_RUNS ? length : OVERSHOOT_RUNS - 1];
        walk->reach = reach > walk->reach ? reach : walk->reach;
        fetched |= lines_below(first, reach) & ~lines_below(first, start);
        left &= past;
    }
    return fetched & ~touched;
}
