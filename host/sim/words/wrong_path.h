// The loads that a core starts while it waits to find out that a branch was mispredicted. If the
// branch waits for a miss, the core fills its ROB down the wrong path. That path mostly joins the
// right one soon, and the loads beyond the join then fetch the very lines that the right path will
// want, unless their addresses depend on the miss or on either way to the join.
//
// A trace has no wrong path, so another round in which the branch went the other way stands for it
// (compare Eyerman et al., Simulating Wrong-Path Instructions in Decoupled Functional-First
// Simulation, ISPASS 2023).
#pragma once

#include "host/sim/words/templates.h"
#include "models/prefetchers/prefetch_unit.h"

#define WRONG_PATH_MOST_LOADS 64
#define WRONG_PATH_SLOTS 64

typedef struct {
    uint64_t line;
    size_t step;
} wrong_path_miss;

// Where the two ways from a branch meet again.
typedef struct {
    uint32_t block;   // UINT32_MAX if they were not seen to
    uint64_t written; // a bit for each register that the other way writes before that
} wrong_path_join;

// In a loop they meet more than once: soonest, and where the branch falls through, as at an exit.
typedef struct {
    uint32_t step; // the branch's, plus one; 0 for none
    wrong_path_join soonest, exit;
} wrong_path_fork;

// One core's. It starts as all zeros.
typedef struct {
    wrong_path_miss misses[WRONG_PATH_SLOTS];
    size_t open_from, last_miss; // earlier steps' misses have been served; the latest's, plus one
    wrong_path_fork forks[WRONG_PATH_SLOTS];
} wrong_path;

// What one word of the templates reads and writes, with a bit for each register.
typedef struct {
    uint64_t reads, writes;
} wrong_path_flow;

// One for each of the templates' words. Release them with free().
wrong_path_flow *wrong_path_flows(const block_templates *templates);

// A batch of steps, whose branches have all been predicted.
typedef struct {
    const block_templates *templates;
    const wrong_path_flow *flows;
    const uint32_t *steps;
    const uint8_t *verdicts; // a branch_verdict for each step
    size_t step_count;
} wrong_path_view;

// Steps count from the start of a batch.
static inline void wrong_path_begin_batch(wrong_path *self) {
    for (size_t i = 0; self->last_miss && i < WRONG_PATH_SLOTS; i++)
        self->misses[i] = (wrong_path_miss){0};
    self->open_from = self->last_miss = 0;
}

static inline void wrong_path_note_miss(wrong_path *self, size_t step, uint64_t line) {
    self->misses[line % WRONG_PATH_SLOTS] = (wrong_path_miss){line, step};
    self->last_miss = step + 1;
}

// Gives the addresses of the loads that go out behind the mispredicted branch of `step`, and miss
// the L2. `addresses` are those of the steps after it.
size_t wrong_path_loads(wrong_path *self, const wrong_path_view *view, const machine_core *core,
                        const prefetch_unit *caches, size_t step, const uint64_t *addresses,
                        uint64_t loads[WRONG_PATH_MOST_LOADS]);
