#include "sampler/warm/placer.h"

#include <math.h>
#include <string.h>

#include "base/index_map.h"
#include "base/memory.h"
#include "models/machine/topology.h"

#define RECENT_UNITS 256
#define CLUSTER_SLOTS 64

// Predictable code is learnt from one unit like it. Code that mispredicts spreads over the whole
// table, whose counters must first be moved off their initial value: that takes this many branches
// for each misprediction expected in this many instructions, and a few for each entry at most.
#define BRANCHES_PER_MISPREDICTION 200
#define PER_INSTRUCTIONS 50000
#define BRANCHES_PER_ENTRY 4
// A predictor that has been trained catches up on this share of that, and on this many instructions
// at least.
#define STALE_SHARE 0.1
#define CATCH_UP_INSTRUCTIONS 10000

typedef struct {
    double branches;
    uint64_t clusters; // one bit per slot
} predictor_training;

typedef struct {
    uint32_t recent[RECENT_UNITS]; // a ring of the units that it started
    uint32_t started, unseen;      // how many in all, and since its predictor last followed it
    predictor_training trained;
} core_history;

struct placer {
    const sampler_context *context;
    forecast *model;
    core_history cores[MACHINE_MAX_CORES];
    uint32_t last_of_cluster[CLUSTER_SLOTS];
    placement_vector placements;
    index_map placed_code; // the lines placed since the last flush
    profile_summary summary;
    VECTOR(uint32_t) rehearsals;
};

void placer_restart(placer *self) {
    memset(self->cores, 0, self->context->cores * sizeof *self->cores);
    index_map_free(&self->placed_code);
    memset(self->last_of_cluster, 0xff, sizeof self->last_of_cluster);
}

placer *placer_create(const sampler_context *context, forecast *model) {
    placer *self = MEMORY_NEW(placer, 1);
    self->context = context;
    self->model = model;
    placer_restart(self);
    return self;
}

void placer_destroy(placer *self) {
    if (!self)
        return;
    VECTOR_FREE(self->placements);
    VECTOR_FREE(self->rehearsals);
    index_map_free(&self->placed_code);
    VECTOR_FREE(self->summary.blocks);
    free(self);
}

static unsigned slot_of(const placer *self, uint32_t unit) {
    const sampler_context *context = self->context;
    return (context->clusters.of_unit
                ? context->clusters.of_unit[unit]
                : context->graph->tasks[context->graph->units[unit].task].type) %
           CLUSTER_SLOTS;
}

static void note_seen(const placer *self, core_history *core, uint32_t unit) {
    core->trained.branches += forecast_core(self->model, unit)->branches;
    core->trained.clusters |= UINT64_C(1) << slot_of(self, unit);
}

// Never the unit itself, whose very outcomes the predictor would then remember.
static void choose_rehearsals(placer *self, core_history *core, uint32_t unit) {
    const graph_unit *units = self->context->graph->units;
    double mispredictions = forecast_core(self->model, unit)->mispredictions * PER_INSTRUCTIONS /
                            units[unit].instructions;
    double wanted = fmin(BRANCHES_PER_MISPREDICTION * mispredictions,
                         BRANCHES_PER_ENTRY * self->context->arch->core.predictor_entries);
    // What was learnt before the units that the engine missed has partly been overwritten since.
    if (core->unseen)
        core->trained.branches = fmin(core->trained.branches, (1 - STALE_SHARE) * wanted);
    uint32_t count = 0;
    uint64_t instructions = 0;
    while (count < core->unseen && count < RECENT_UNITS &&
           (core->trained.branches < wanted || instructions < CATCH_UP_INSTRUCTIONS)) {
        uint32_t earlier = core->recent[(core->started - ++count) % RECENT_UNITS];
        instructions += units[earlier].instructions;
        note_seen(self, core, earlier);
    }
    self->rehearsals.count = 0;
    // If the core has had a long run, it has met this cluster too.
    uint32_t like = self->last_of_cluster[slot_of(self, unit)];
    if (!(core->trained.clusters >> slot_of(self, unit) & 1) && like != GRAPH_NONE &&
        core->unseen) {
        VECTOR_PUSH(self->rehearsals, like);
        note_seen(self, core, like);
    }
    for (; count; count--)
        VECTOR_PUSH(self->rehearsals, core->recent[(core->started - count) % RECENT_UNITS]);
}

// The shadow does not follow code. Unless the unit is the first to run much of its code, that is
// taken to be in the shared cache.
static void place_code(placer *self, const unit_site *site) {
    const sampler_context *context = self->context;
    const code_block *blocks = trace_reader_code(context->trace)->blocks;
    catalog_summary(&context->catalog, context->catalog.kind_of[site->unit], &self->summary);
    uint64_t code_bytes = 0;
    for (size_t i = 0; i < self->summary.blocks.count; i++)
        code_bytes += blocks[self->summary.blocks.items[i].block].size_bytes;
    if (2 * self->summary.fresh_code_bytes > code_bytes)
        return;
    const bool shared = topology_of(context->arch).home_has_data;
    for (size_t i = 0; i < self->summary.blocks.count; i++) {
        const code_block *block = &blocks[self->summary.blocks.items[i].block];
        for (uint64_t line = block->address / TRACE_LINE_BYTES * TRACE_LINE_BYTES;
             line < block->address + block->size_bytes; line += TRACE_LINE_BYTES) {
            uint64_t key = shared ? line : line | site->core;
            if (index_map_get(&self->placed_code, key) != INDEX_NONE)
                continue;
            index_map_put(&self->placed_code, key, 0);
            VECTOR_PUSH(self->placements,
                        (line_placement){line, (uint8_t)site->core,
                                         shared ? PLACE_SHARED : PLACE_READ_OUTER});
        }
    }
}

// Training a predictor costs about as much as a short window, so such windows pass one on.
static void take_best_predictor(placer *self, unsigned core, unit_plan *plan) {
    core_history *own = &self->cores[core];
    core_history *best = own;
    for (core_history *other = self->cores; other < self->cores + self->context->cores; other++)
        best = other->trained.branches > best->trained.branches ? other : best;
    if (best == own)
        return;
    plan->exchanges = true;
    plan->partner = (unsigned)(best - self->cores);
    predictor_training given = own->trained;
    own->trained = best->trained;
    best->trained = given;
    own->unseen = own->started;
    best->unseen = best->started;
}

unit_forecast placer_start(placer *self, const unit_site *site, unit_plan *plan) {
    core_history *core = &self->cores[site->core];
    bool timed = plan->mode >= UNIT_WARMUP;
    if (plan->flush) {
        take_best_predictor(self, site->core, plan);
        index_map_free(&self->placed_code);
        shadow_flush_engine(forecast_shadow(self->model), site->core, &plan->assumed_dirty_private,
                            &plan->assumed_dirty_shared);
    }
    self->placements.count = 0;
    unit_forecast predicted =
        forecast_start(self->model, site->unit, site->core, timed ? &self->placements : NULL);
    if (timed) {
        place_code(self, site);
        choose_rehearsals(self, core, site->unit);
        note_seen(self, core, site->unit);
        plan->rehearsals = self->rehearsals.items;
        plan->rehearsal_count = self->rehearsals.count;
        plan->placements = self->placements.items;
        plan->placement_count = self->placements.count;
    }
    core->recent[core->started++ % RECENT_UNITS] = site->unit;
    core->unseen = plan->mode == UNIT_FAST ? core->unseen + 1 : 0;
    self->last_of_cluster[slot_of(self, site->unit)] = site->unit;
    return predicted;
}
