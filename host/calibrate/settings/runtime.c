#include "host/calibrate/settings/runtime.h"

#include <math.h>

// A region is a fork and a barrier. Each grows in a line from one thread to the whole team.
static void derive_regions(const measurements *found, sheet *out) {
    machine_runtime *runtime = &out->arch.runtime;
    const runtime_times *alone = &found->alone, *team = &found->team;
    const double fork = fmax(0, alone->region - alone->barrier), others = found->cores - 1;
    sheet_measured(out, &runtime->barrier_cycles, alone->barrier, "with one thread");
    sheet_measured(out, &runtime->fork_cycles, fork, "an empty region, less its barrier");
    if (team->region <= 0)
        return;
    sheet_measured(out, &runtime->barrier_thread_cycles,
                   fmax(0, team->barrier - alone->barrier) / others, "with %u threads",
                   found->cores);
    sheet_measured(out, &runtime->fork_thread_cycles,
                   fmax(0, team->region - fmax(team->barrier, alone->barrier) - fork) / others,
                   "with %u threads", found->cores);
}

// In a team, the scheduler adds a transfer each time that a task is queued or taken.
static void derive_tasks(const measurements *found, sheet *out) {
    machine_runtime *runtime = &out->arch.runtime;
    const runtime_times *alone = &found->alone, *team = &found->team;
    const double transfer = runtime->transfer_cycles;
    const double creation = fmax(alone->task_creation, team->task_creation - transfer);
    const double start = fmax(fmax(0, alone->task_run - alone->task_creation),
                              team->task_run - creation - 2 * transfer);
    const char *how = team->task_run > 0 ? "empty tasks in a team" : "empty tasks of one thread";
    sheet_measured(out, &runtime->task_create_cycles, creation, "%s", how);
    sheet_measured(out, &runtime->task_start_cycles, start, "%s", how);
    sheet_measured(out, &runtime->undeferred_cycles, fmax(1, alone->undeferred),
                   "empty tasks under if(0)");
    sheet_measured(out, &runtime->taskwait_cycles, alone->taskwait, "with nothing to wait for");
}

void runtime_derive(const measurements *found, sheet *out) {
    machine_runtime *runtime = &out->arch.runtime;
    sheet_assumed(out, &runtime->timeslice_cycles, out->arch.core.frequency_ghz * 1e6, "1 ms");
    if (found->transfer > 0)
        sheet_measured(out, &runtime->transfer_cycles,
                       fmax(found->transfer, out->arch.caches[CACHE_L3].latency_cycles),
                       "from core to core");
    if (found->alone.region <= 0)
        return;
    derive_regions(found, out);
    derive_tasks(found, out);
    sheet_measured(out, &runtime->chunk_cycles, found->alone.chunk, "with one thread");
    sheet_measured(out, &runtime->lock_cycles, found->alone.lock,
                   "a critical section, uncontended");
}
