// Mutexes, and the counters that stand for all other waits of one task for another's signal.
#pragma once

#include "host/sim/schedule/state.h"

// The core's task gets what the event asks for, or begins to wait for it.
void locks_take(scheduler *self, unsigned core, const graph_event *event);
void locks_await(scheduler *self, unsigned core, const graph_event *event);

void locks_release(scheduler *self, uint32_t mutex);
void locks_signal(scheduler *self, unsigned core, counter_state *counter);
