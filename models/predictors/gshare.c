// gshare with two-bit counters, and for indirect branches the target that last followed the same
// previous target. Addresses are folded to 16 bits.

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "models/predictors/predictor.h"

#define WEAKLY_NOT_TAKEN 1

typedef struct {
    uint32_t history, last_target;
    uint32_t counter_mask, history_mask, target_mask;
    uint8_t *counters;
    uint16_t *targets;
} gshare;

static void *create(const machine_core *core) {
    gshare *self = MEMORY_NEW(gshare, 1);
    *self = (gshare){.counter_mask = core->predictor_entries - 1,
                     .history_mask = (uint32_t)((UINT64_C(1) << core->history_bits) - 1),
                     .target_mask = core->indirect_entries - 1,
                     .counters = MEMORY_NEW(uint8_t, core->predictor_entries),
                     .targets = MEMORY_NEW(uint16_t, core->indirect_entries)};
    memset(self->counters, WEAKLY_NOT_TAKEN, core->predictor_entries);
    return self;
}

static void destroy(void *state) {
    gshare *self = state;
    free(self->counters);
    free(self->targets);
    free(self);
}

static uint16_t fold(uint64_t address) {
    return (uint16_t)(address ^ address >> 16);
}

static bool misses_direction(gshare *self, uint32_t site, bool taken) {
    static const uint8_t NEXT[2][4] = {{0, 0, 1, 2}, {1, 2, 3, 3}};
    const uint32_t history = self->history;
    uint8_t *counter = &self->counters[(site ^ history) & self->counter_mask];
    const uint8_t before = *counter;
    self->history = (history << 1 | taken) & self->history_mask;
    *counter = NEXT[taken][before];
    return before >> 1 != taken;
}

static bool misses_target(gshare *self, uint32_t site, uint16_t target) {
    // Targets tend to be aligned, so their lowest bits say little.
    uint16_t *known = &self->targets[(site ^ self->last_target >> 2) & self->target_mask];
    const bool wrong = *known != target;
    self->last_target = *known = target;
    return wrong;
}

static branch_verdict judge(void *state, const branch_outcome *branch) {
    const bool wrong = branch->kind == BRANCH_CONDITIONAL
                           ? misses_direction(state, fold(branch->site), branch->taken)
                           : misses_target(state, fold(branch->site), fold(branch->target));
    return wrong ? BRANCH_WRONG : BRANCH_RIGHT;
}

static unsigned kinds(const machine_core *core) {
    (void)core;
    return 1U << BRANCH_CONDITIONAL | 1U << BRANCH_INDIRECT_JUMP | 1U << BRANCH_INDIRECT_CALL;
}

const branch_predictor gshare_predictor = {
    .name = "gshare",
    .kinds = kinds,
    .create = create,
    .destroy = destroy,
    .judge = judge,
};
