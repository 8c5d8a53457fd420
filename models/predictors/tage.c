// TAGE for directions (Seznec and Michaud, 2006) and ITTAGE for the targets of indirect branches
// (Seznec, 2011), over one path history. In both, the entry with the longest history that matches
// provides the prediction, and a misprediction claims an entry with a longer one.

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "models/predictors/predictor.h"
#include "models/predictors/tagged.h"

// Skylake has 6144 entries and sees 93 taken branches; Neoverse V2 has 16384 and sees 264.
#define ENTRIES_PER_HISTORY 64
#define SHORTEST_HISTORY 2

// A counter says "taken" from 0 upwards. These are its greatest values.
#define BASE_TOP 1
#define TAGGED_TOP 3
#define CHOOSER_TOP 15
#define CONFIDENCE_TOP 3

// In place of a base counter.
#define UNSEEN (BASE_TOP + 1)
#define ONE_WAY (BASE_TOP + 2) // plus one if that way is "taken"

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

static uint32_t longest_history(const machine_core *core) {
    if (core->path_history)
        return core->path_history;
    const uint32_t length = core->predictor_entries / ENTRIES_PER_HISTORY;
    return length < TAGE_LEAST_HISTORY ? TAGE_LEAST_HISTORY
           : length < PATH_RING        ? length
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
    memset(self->base, UNSEEN, self->base_mask + 1);
    path_history_start(&self->path, SHORTEST_HISTORY, longest_history(core));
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
    const int capped = next < top ? next : top;
    *counter = (int8_t)(capped > -top - 1 ? capped : -top - 1);
}

static bool is_weak(int8_t counter) {
    return counter == 0 || counter == -1;
}

// The counter of the longest of `hits`, or else the branch's own.
static int8_t *counter_of(const tage *self, const tagged_lookup *found, unsigned hits,
                          int8_t *base) {
    return hits ? &self->directions.entries[found->places[tagged_longest(hits)]].counter : base;
}

// Predicts and trains in full.
static __attribute__((noinline)) bool weigh_direction(tage *self, const tagged_lookup *found,
                                                      int8_t *base, bool taken) {
    const int length = tagged_longest(found->hits);
    int8_t *counter = counter_of(self, found, found->hits, base);
    const bool own = *counter >= 0;
    bool predicted = own;
    if (found->hits) {
        const unsigned shorter = found->hits ^ 1U << length;
        bool *useful = &self->directions.entries[found->places[length]].useful;
        int8_t *alternative = counter_of(self, found, shorter, base);
        const bool other = *alternative >= 0;
        if (is_weak(*counter)) {
            int8_t *distrust = &self->distrust[length][is_weak(*alternative)];
            predicted = *distrust >= 0 ? other : own;
            if (own != other)
                count(distrust, other == taken, CHOOSER_TOP);
            if (own != taken) {
                count(alternative, taken, shorter ? TAGGED_TOP : BASE_TOP);
                *useful = false;
            }
        }
        *useful |= own == taken && other != taken;
    }
    count(counter, taken, found->hits ? TAGGED_TOP : BASE_TOP);
    if (own != taken && predicted != taken)
        tagged_claim(&self->directions, found, taken ? 0 : -1);
    return predicted;
}

static __attribute__((noinline)) bool misses_by_history(tage *self, uint32_t site, int8_t *base,
                                                        bool taken) {
    tagged_lookup found;
    tagged_look_up(&self->directions, &self->path, site, &found);
    // Most often the provider is sure and right, and has nothing to learn. The host cannot foresee
    // which it is, so it is chosen by index.
    const bool has_hit = found.hits != 0;
    const int8_t counters[] = {
        *base, self->directions.entries[found.places[tagged_longest(found.hits | 1)]].counter};
    static const int8_t SURE[2][2] = {{-BASE_TOP - 1, BASE_TOP}, {-TAGGED_TOP - 1, TAGGED_TOP}};
    if (counters[has_hit] == SURE[has_hit][taken])
        return false;
    return weigh_direction(self, &found, base, taken) != taken;
}

// As in AMD's cores, a branch that has only ever gone one way stays out of the tagged entries.
static bool misses_direction(tage *self, uint32_t site, bool taken) {
    int8_t *base = &self->base[site & self->base_mask];
    if (*base == ONE_WAY + taken)
        return false;
    if (*base == UNSEEN) {
        *base = (int8_t)(ONE_WAY + taken);
        return taken;
    }
    if (*base >= ONE_WAY)
        *base = taken ? -BASE_TOP - 1 : BASE_TOP;
    return misses_by_history(self, site, base, taken);
}

// An entry's counter is its confidence. It keeps its target until it has none left.
static uint32_t provide_target(tage *self, const tagged_lookup *found, uint32_t last,
                               uint32_t target) {
    const int length = tagged_longest(found->hits);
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
        provider->useful = false;
    }
    return own;
}

static __attribute__((noinline)) bool misses_target(tage *self, uint32_t site, uint32_t target) {
    tagged_lookup found;
    tagged_look_up(&self->indirect, &self->path, site, &found);
    uint32_t *last = &self->last_targets[site % LAST_TARGETS];
    const uint32_t predicted = found.hits ? provide_target(self, &found, *last, target) : *last;
    const bool is_new = *last == 0;
    if (!found.hits)
        *last = target;
    if (predicted == target || is_new)
        return predicted != target;
    const uint32_t place = tagged_claim(&self->indirect, &found, 0);
    if (place != TAGGED_NO_PLACE)
        self->targets[place] = target;
    return true;
}

static branch_verdict judge(void *state, const branch_outcome *branch) {
    tage *self = state;
    const uint32_t site = path_scatter(branch->site);
    uint32_t footprint = site; // a direct branch's address says where it leads
    bool wrong = false;
    if (branch->kind == BRANCH_CONDITIONAL) {
        wrong = misses_direction(self, site, branch->taken);
    } else if (branch_is_indirect(branch->kind) || branch->kind == BRANCH_RETURN) {
        const uint32_t target = path_scatter(branch->target);
        footprint += 2 * target;
        if (branch->kind != BRANCH_RETURN && branch->target != 0)
            wrong = misses_target(self, site, target);
    }
    path_history_add(&self->path, footprint, branch->taken);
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
