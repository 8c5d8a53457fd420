// A cache line of the runtime's own: a loop's counter, a queue of tasks, or a lock. It serves one
// core at a time, in the order in which they ask.
#pragma once

#include <stdint.h>

// A core keeps a line until the next one's request reaches it, which takes a third of a transfer:
// that request goes to the home, on to this core, and the line from there to the next.
#define LINE_TRANSFER_HOPS 3

// All zeros is a line that no core has asked for.
typedef struct {
    uint64_t arrival_cycle : 57; // when it reaches the last core that asked
    uint64_t user : 7;           // that core, plus one
} runtime_line;

// The line that a core asked for last, and when that reaches it.
typedef struct {
    const runtime_line *line;
    uint64_t arrival_cycle;
} line_claim;

// Returns the cycle, from `now` on, in which the core has the line.
static inline uint64_t line_use(runtime_line *self, unsigned core, line_claim *claim, uint64_t now,
                                uint32_t transfer_cycles) {
    if (claim->line == self && now < claim->arrival_cycle + transfer_cycles / LINE_TRANSFER_HOPS)
        return claim->arrival_cycle > now ? claim->arrival_cycle : now;
    uint64_t arrival = self->arrival_cycle > now ? self->arrival_cycle : now;
    if (self->user != 0 && self->user != core + 1)
        arrival += transfer_cycles;
    *self = (runtime_line){arrival, core + 1};
    *claim = (line_claim){self, arrival};
    return arrival;
}
