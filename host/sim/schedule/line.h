// A cache line of the runtime's own: a loop's counter, a queue of tasks, or a lock. It serves one
// core at a time, in the order in which they ask.
#pragma once

#include <stdint.h>

// All zeros is a line that no core has used.
typedef struct {
    uint64_t arrival_cycle : 57; // when it reaches its last user
    uint64_t user : 7;           // that core, plus one
} runtime_line;

// Returns how long the core waits, from `now`, until it has the line.
static inline uint32_t line_use(runtime_line *self, unsigned core, uint64_t now,
                                uint32_t transfer_cycles) {
    if (transfer_cycles == 0)
        return 0;
    uint64_t arrival = self->arrival_cycle > now ? self->arrival_cycle : now;
    if (self->user != 0 && self->user != core + 1)
        arrival += transfer_cycles;
    *self = (runtime_line){arrival, core + 1};
    return (uint32_t)(arrival - now);
}
