// A run of addresses at equal steps, and how far ahead of it a prefetcher has got.
#pragma once

#include "models/prefetchers/prefetcher.h"

typedef struct {
    uint64_t address; // the latest
    int64_t step;     // in bytes; 0 before the second address
    uint32_t length;  // steps so far
    uint32_t lead;    // steps after `address` that have been asked for
} address_run;

// Moves on to `address`, which is `steps` of `step` further. Another step than before starts a new
// run. From its second step on, a run asks for up to `degree` more lines, within `distance` steps
// and within twice its length so far: most runs are short, and what lies past their end is wasted.
static inline unsigned address_run_follow(address_run *run, uint64_t address, int64_t step,
                                          uint32_t steps, const machine_prefetcher *settings,
                                          uint64_t *lines) {
    if (step != run->step) {
        *run = (address_run){address, step, 1, 0};
        return 0;
    }
    run->address = address;
    run->length += run->length < settings->distance;
    run->lead -= run->lead < steps ? run->lead : steps;
    const uint32_t reach =
        2 * run->length < settings->distance ? 2 * run->length : settings->distance;
    unsigned count = 0;
    while (count < settings->degree && run->lead < reach)
        lines[count++] = (address + (uint64_t)(step * ++run->lead)) / TRACE_LINE_BYTES;
    return count;
}
