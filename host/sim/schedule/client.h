// What the scheduler asks of its client, and what it tells it.
#pragma once

#include "base/failure.h"
#include "sampler/sampler.h"

typedef struct scheduler scheduler;

// In place of a unit's cycles: the client times the unit stretch by stretch.
#define SCHEDULE_TIMED UINT64_MAX
#define SCHEDULE_NO_HORIZON UINT64_MAX
#define SCHEDULE_NO_CORE MACHINE_MAX_CORES

// The instructions of a unit from one event to the next.
typedef struct {
    uint32_t slot, unit;
    uint32_t from, to; // instruction offsets
    unsigned core;
    uint64_t cycle;
    bool may_leave; // afterwards the unit ends, or may have to wait and lose its core
} schedule_stretch;

typedef struct {
    unsigned core; // SCHEDULE_NO_CORE if no stretch has ended
    uint64_t cycle;
} schedule_arrival;

// The client hears only of units that have instructions. A unit keeps its `slot`, a small number
// that is then used again, from `begin` to `end`; in between it may move to another core. A
// callback that returns false ends the pass.
typedef struct {
    void *context;
    // Sets `cycles`, which are spread evenly over the instructions, or SCHEDULE_TIMED.
    bool (*begin)(void *context, uint32_t slot, const unit_site *site, uint64_t *cycles,
                  failure *why);
    // Starts a stretch of a timed unit.
    bool (*start)(void *context, const schedule_stretch *stretch, failure *why);
    // Reports one stretch that has ended, in any order, or else that none ends before `horizon`.
    bool (*advance)(void *context, uint64_t horizon, schedule_arrival *arrival, failure *why);
    // `cycles` were spent on the unit's instructions.
    void (*end)(void *context, uint32_t slot, const unit_site *site, uint64_t cycles);
    // The unit, on its core since `start_cycle`, ends or leaves that core. May be NULL.
    void (*span)(void *context, const unit_site *site, uint64_t start_cycle);
} schedule_client;

typedef struct {
    uint64_t cycles;
    // These four add up to cycles times cores.
    uint64_t unit_cycles, runtime_cycles;
    uint64_t sync_cycles; // spinning, or empty while a task that left the core waits for others
    uint64_t idle_cycles;
    // Elapsed cycles in which cores stood empty beside the static work of a team that has another
    // size than the machine, and the size of the last such team.
    uint64_t static_cycles;
    uint32_t static_threads;
} schedule_totals;
