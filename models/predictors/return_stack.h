// The return stack: a ring, in which a call that finds it full overwrites the oldest address.
//
// A stream starts in the middle of calls, and lacks the runtime's half of the calls that go into or
// come out of it. So a return counts as mispredicted only if its address was overwritten. Any other
// surprise shows that the stack is out of step with the stream, and empties it.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t *addresses;
    uint32_t size, top;
    uint32_t held; // calls whose addresses are in the ring
    uint64_t lost; // older calls, whose addresses were overwritten
} return_stack;

static inline void return_stack_call(return_stack *self, uint64_t site) {
    self->top = self->top + 1 == self->size ? 0 : self->top + 1;
    self->addresses[self->top] = site;
    self->lost += self->held == self->size;
    self->held += self->held < self->size;
}

// What overwrote an address may equal it, as in a function that calls itself from one place.
static inline bool return_stack_misses(return_stack *self, uint64_t target) {
    const bool differs = target != 0 && self->addresses[self->top] != target;
    self->top = (self->top ? self->top : self->size) - 1;
    if (self->held == 0 && self->lost > 0) {
        self->lost--;
        return differs;
    }
    if (differs)
        self->lost = self->held = 0;
    else
        self->held -= self->held > 0;
    return false;
}
