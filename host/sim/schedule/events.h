// The meaning of the graph's events, and of a task's start and end.
#pragma once

#include "host/sim/schedule/state.h"

// Resets all tasks and synchronisation objects, and readies the initial task.
void events_start(scheduler *self);
// What the runtime spends before the event takes effect.
uint64_t events_cost_cycles(const scheduler *self, const graph_event *event);
// The core's task performs the event.
bool events_apply(scheduler *self, unsigned core, const graph_event *event, failure *why);
// Starts the next chunk of a loop that has one left, for the core.
uint32_t events_take_chunk(scheduler *self, unsigned core, uint32_t loop);
void events_end_task(scheduler *self, unsigned core);
