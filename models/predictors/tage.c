// TAGE for directions (Seznec and Michaud, 2006) and ITTAGE for the targets of indirect branches
// (Seznec, 2011), over one path history. In both, the entry with the longest history that matches
// provides the prediction, and a misprediction claims entries with longer ones.

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "models/predictors/predictor.h"
#include "models/predictors/tagged.h"

// Skylake has 6144 entries and sees 93 taken branches; Neoverse V2 has 16384 and sees 264.
#define ENTRIES_PER_HISTORY 64
#define SHORTEST_HISTORY 2
#define LEAST_LONGEST_HISTORY 16

// A counter says "taken" from 0 upwards. These are its greatest values.
#define BASE_TOP 1
#define TAGGED_TOP 3
#define CHOOSER_TOP 15
#define USEFUL_TOP 1
#define CONFIDENCE_TOP 3
#define DIRECTION_CLAIMS 2
#define TARGET_CLAIMS 2

// A core finds the target of a branch that has only one in its BTB, for which this table stands.
#define LAST_TARGETS 8192

typedef struct {
    tagged_pool directions, indirect;
    int8_t *base; // a counter for each address
    uint32_t base_mask;
    // Whether a shorter history does better than an entry that is still weak: by that entry's
    // length, and by whether the shorter one is weak too.
    int8_t distrust[PATH_LENGTHS][2];
    uint32_t *targets; // of the entries of `indirect`
    path_history path;
    uint32_t last_targets[LAST_TARGETS];
} tage;

static uint32_t longest_history(uint32_t entries) {
    const uint32_t length = entries / ENTRIES_PER_HISTORY;
    return length < LEAST_LONGEST_HISTORY ? LEAST_LONGEST_HISTORY
           : length < PATH_RING           ? length
                                          : PATH_RING - 1;
}

static void *create(const machine_core *core) {
    tage *self = MEMORY_NEW(tage, 1);
    self->directions = tagged_create(core->predictor_entries);
    self->indirect = tagged_create(core->indirect_entries);
    self->targets = MEMORY_NEW(uint32_t, core->indirect_entries);
    while (self->base_mask < core->predictor_entries - 1)
        self->base_mask = 2 * self->base_mask + 1;
    self->base = MEMORY_NEW(int8_t, self->base_mask + 1);
    memset(self->base, -1, self->base_mask + 1);
    path_history_start(&self->path, SHORTEST_HISTORY, longest_history(core->predictor_entries));
    return self;
}

static void destroy(void *state) {
    tage *self = state;
    tagged_destroy(&self->directions);
    tagged_destroy(&self->indirect);
    free(self->targets);
    free(self->base);
    free(self);
}

static void count(int8_t *counter, bool up, int top) {
    const int next = *counter + 2 * up - 1;
    *counter = (int8_t)(next > top ? top : next < -top - 1 ? -top - 1 : next);
}

static bool is_weak(int8_t counter) {
    return counter == 0 || counter == -1;
}

// Predicts and trains where some entry matches.
static bool provide_direction(tage *self, const tagged_lookup *found, int8_t *base, bool taken) {
    tagged_entry *entries = self->directions.entries;
    const unsigned length = tagged_longest(found->hits);
    const unsigned shorter = found->hits ^ 1U << length;
    tagged_entry *provider = &entries[found->places[length]];
    int8_t *alternative = shorter ? &entries[found->places[tagged_longest(shorter)]].counter : base;
    const bool own = provider->counter >= 0, other = *alternative >= 0;
    bool predicted = own;
    if (is_weak(provider->counter)) {
        int8_t *distrust = &self->distrust[length][is_weak(*alternative)];
        predicted = *distrust >= 0 ? other : own;
        if (own != other)
            count(distrust, other == taken, CHOOSER_TOP);
        if (own != taken)
            count(alternative, taken, shorter ? TAGGED_TOP : BASE_TOP);
        provider->useful &= own == taken ? 0xff : 0;
    }
    provider->useful |= own == taken && other != taken;
    count(&provider->counter, taken, TAGGED_TOP);
    if (own != taken && predicted != taken)
        tagged_claim(&self->directions, found, DIRECTION_CLAIMS, taken ? 0 : -1);
    return predicted;
}

static bool misses_direction(tage *self, uint64_t site, bool taken) {
    tagged_lookup found;
    tagged_look_up(&self->directions, &self->path, site, &found);
    int8_t *base = &self->base[site & self->base_mask];
    if (found.hits)
        return provide_direction(self, &found, base, taken) != taken;
    const bool wrong = (*base >= 0) != taken;
    count(base, taken, BASE_TOP);
    if (wrong)
        tagged_claim(&self->directions, &found, DIRECTION_CLAIMS, taken ? 0 : -1);
    return wrong;
}

// An entry's counter is its confidence. It keeps its target until it has none left.
static uint32_t provide_target(tage *self, const tagged_lookup *found, uint32_t last,
                               uint32_t target) {
    const unsigned length = tagged_longest(found->hits);
    const unsigned shorter = found->hits ^ 1U << length;
    tagged_entry *provider = &self->indirect.entries[found->places[length]];
    uint32_t *known = &self->targets[found->places[length]];
    const uint32_t own = *known;
    const uint32_t other = shorter ? self->targets[found->places[tagged_longest(shorter)]] : last;
    if (own == target) {
        provider->counter += provider->counter < CONFIDENCE_TOP;
        provider->useful |= other != target;
    } else if (provider->counter > 0) {
        provider->counter--;
    } else {
        *known = target;
        provider->useful = 0;
    }
    return own;
}

static bool misses_target(tage *self, uint64_t site, uint32_t target) {
    tagged_lookup found;
    tagged_look_up(&self->indirect, &self->path, site, &found);
    uint32_t *last = &self->last_targets[site % LAST_TARGETS];
    const uint32_t predicted = found.hits ? provide_target(self, &found, *last, target) : *last;
    const bool is_new = *last == 0;
    if (!found.hits)
        *last = target;
    if (predicted == target || is_new)
        return predicted != target;
    for (unsigned claimed = tagged_claim(&self->indirect, &found, TARGET_CLAIMS, 0); claimed;
         claimed &= claimed - 1)
        self->targets[found.places[__builtin_ctz(claimed)]] = target;
    return true;
}

static branch_verdict judge(void *state, const branch_outcome *branch) {
    tage *self = state;
    const uint64_t site = path_scatter(branch->site);
    uint64_t footprint = site; // a direct branch's address says where it leads
    bool wrong = false;
    if (branch->kind == BRANCH_CONDITIONAL) {
        wrong = misses_direction(self, site, branch->taken);
    } else if (branch_is_indirect(branch->kind) || branch->kind == BRANCH_RETURN) {
        const uint64_t target = path_scatter(branch->target);
        footprint += 2 * target;
        if (branch->kind != BRANCH_RETURN && branch->target != 0)
            wrong = misses_target(self, site, (uint32_t)target);
    }
    if (branch->taken)
        path_history_add(&self->path, footprint);
    return wrong ? BRANCH_WRONG : BRANCH_RIGHT;
}

static unsigned kinds(const machine_core *core) {
    (void)core;
    return BRANCH_KINDS_ALL;
}

const branch_predictor tage_predictor = {
    .name = "tage",
    .kinds = kinds,
    .create = create,
    .destroy = destroy,
    .judge = judge,
};
