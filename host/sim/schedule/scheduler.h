// A discrete-event replay of the OpenMP runtime and the thread library on simulated cores. It
// decides where and when every unit runs; a client says how long the instructions take. The
// schedule depends on those durations alone, not on how the client came by them.
// docs/internals/scheduler.md gives the rules.
#pragma once

#include "host/sim/schedule/client.h"

// `cores` is 1 to MACHINE_MAX_CORES. The graph must outlive the scheduler.
scheduler *scheduler_create(const task_graph *graph, const machine_runtime *runtime,
                            unsigned cores);
void scheduler_destroy(scheduler *self);

// Replays the whole program from cycle 0. May be called again.
bool scheduler_run(scheduler *self, const schedule_client *client, schedule_totals *totals,
                   failure *why);
