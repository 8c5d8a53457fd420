// Where tasks wait, for others or for a core. Every operation takes constant time.
#pragma once

#include "host/sim/schedule/state.h"

// An explicit task may start; it became ready on `core`. Returns that core's wait for the queue.
uint32_t ready_add_explicit(scheduler *self, uint32_t task, unsigned core);
// A thread or implicit task may run: on its `core` if that is free, else anywhere.
void ready_add_thread(scheduler *self, uint32_t task);
// The core's task waits for `object` of event `kind`, off its core or on it.
void ready_block(scheduler *self, unsigned core, event_kind kind, uint32_t object);
void ready_spin(scheduler *self, unsigned core, event_kind kind, uint32_t object);
// Ends either kind of wait.
void ready_wake(scheduler *self, uint32_t task);
// Likewise, and the task pays the runtime that much before it goes on.
void ready_wake_at_cost(scheduler *self, uint32_t task, uint32_t cycles);
// Whether there is work that any core may take.
bool ready_has_shared_work(const scheduler *self);
