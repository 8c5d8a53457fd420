#include "sampler/warm/warmer.h"

#include <math.h>
#include <string.h>

#include "base/index_map.h"
#include "base/memory.h"
#include "models/machine/topology.h"
#include "sampler/warm/scout.h"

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
// Earlier units are scouted for this many instructions, and this many more for each stray found.
#define LEAST_SCOUTED_INSTRUCTIONS 20000
#define SCOUTED_PER_STRAY 500
#define MOST_SCOUTED_INSTRUCTIONS 2000000

typedef struct {
    double branches;
    uint64_t clusters; // one bit per slot
} predictor_training;

typedef struct {
    uint32_t recent[RECENT_UNITS]; // a ring of the units that it started
    uint32_t started, unseen;      // how many in all, and since its predictor last followed it
    predictor_training trained;
    uint32_t flushes;                // when its TLBs were last filled
    uint64_t start_cycle, end_cycle; // of its last unit
} core_history;

struct warmer {
    const sampler_context *context;
    forecast *model;
    scout *ahead; // may be NULL
    core_history cores[MACHINE_MAX_CORES];
    uint32_t flushes;
    unit_site skipped[RECENT_UNITS];   // a ring of the units whose strays the engine may lack
    uint32_t skipped_count, unscouted; // how many in all, and that it does lack
    uint32_t last_of_cluster[CLUSTER_SLOTS];
    placement_vector placements;
    index_map placed_code; // the lines placed since the last flush
    profile_summary summary;
    tlb tlbs; // a core's, as they were before the unit at hand
    VECTOR(uint32_t) rehearsals;
};

static void forget(warmer *self) {
    self->skipped_count = self->unscouted = 0;
    memset(self->cores, 0, self->context->cores * sizeof *self->cores);
    index_map_free(&self->placed_code);
    memset(self->last_of_cluster, 0xff, sizeof self->last_of_cluster);
}

warmer *warmer_create(const sampler_context *context) {
    warmer *self = MEMORY_NEW(warmer, 1);
    self->context = context;
    self->model = forecast_create(&context->catalog, context->arch, context->cores);
    self->ahead = scout_create(context->trace, context->arch);
    self->tlbs = tlb_create(&context->arch->paging);
    forget(self);
    return self;
}

void warmer_destroy(warmer *self) {
    if (!self)
        return;
    forecast_destroy(self->model);
    scout_destroy(self->ahead);
    tlb_free(&self->tlbs);
    VECTOR_FREE(self->placements);
    VECTOR_FREE(self->rehearsals);
    index_map_free(&self->placed_code);
    VECTOR_FREE(self->summary.blocks);
    free(self);
}

void warmer_restart_untimed(warmer *self, forecast_effort effort) {
    forecast_restart(self->model, effort);
    forget(self);
}

void warmer_restart(warmer *self) {
    warmer_restart_untimed(self, FORECAST_EXACT);
}

static unsigned slot_of(const warmer *self, uint32_t unit) {
    const sampler_context *context = self->context;
    return (context->clusters.of_unit
                ? context->clusters.of_unit[unit]
                : context->graph->tasks[context->graph->units[unit].task].type) %
           CLUSTER_SLOTS;
}

static void note_seen(const warmer *self, core_history *core, uint32_t unit) {
    core->trained.branches += forecast_core(self->model, unit)->branches;
    core->trained.clusters |= UINT64_C(1) << slot_of(self, unit);
}

// Never the unit itself, whose very outcomes the predictor would then remember.
static void choose_rehearsals(warmer *self, core_history *core, uint32_t unit) {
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

// Where the shadow does not follow code: unless the unit is the first to run much of its code, that
// is taken to be in the shared cache.
static void place_code(warmer *self, const unit_site *site) {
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
static void take_best_predictor(warmer *self, unsigned core, unit_plan *plan) {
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

static profile_footprint strays_of(const warmer *self, uint32_t unit) {
    return scout_unit(self->ahead, unit, catalog_footprint(&self->context->catalog, unit));
}

// One task's strays are often the next one's data. The shadow knows only those that continue a run
// of lines, so the latest units are scouted, for as long as they have many.
static void place_earlier_strays(warmer *self) {
    double instructions = 0, strays = 0;
    for (uint32_t back = 1; back <= self->unscouted && back <= RECENT_UNITS; back++) {
        unit_site earlier = self->skipped[(self->skipped_count - back) % RECENT_UNITS];
        profile_footprint lines = strays_of(self, earlier.unit);
        for (profile_page page; profile_next_page(&lines, &page);) {
            for (uint64_t left = page.touched; left; left &= left - 1, strays++) {
                uint64_t line = page.page * PROFILE_PAGE_LINES + (uint64_t)__builtin_ctzll(left);
                VECTOR_PUSH(self->placements,
                            (line_placement){trace_relocate(line * TRACE_LINE_BYTES, earlier.core),
                                             (uint8_t)earlier.core, PLACE_READ_OUTER});
            }
        }
        instructions += self->context->graph->units[earlier.unit].instructions;
        if (instructions > MOST_SCOUTED_INSTRUCTIONS ||
            instructions > LEAST_SCOUTED_INSTRUCTIONS + SCOUTED_PER_STRAY * strays)
            break;
    }
    self->unscouted = 0;
}

// A prefetcher is at work on a unit's first lines before that starts, so the unit before it runs
// through the caches again. Had the core waited long since, others might have taken those lines.
static bool leads_in(const warmer *self, const core_history *core, const unit_site *site) {
    return machine_has_prefetcher(self->context->arch) && core->unseen &&
           core->end_cycle >= core->start_cycle &&
           site->cycle - core->end_cycle <= core->end_cycle - core->start_cycle;
}

unit_forecast warmer_start(warmer *self, const unit_site *site, unit_plan *plan) {
    core_history *core = &self->cores[site->core];
    bool timed = plan->mode >= UNIT_WARMUP;
    if (plan->flush) {
        take_best_predictor(self, site->core, plan);
        self->flushes++;
        self->unscouted = self->skipped_count;
        index_map_free(&self->placed_code);
        shadow_flush_engine(forecast_shadow(self->model), site->core, &plan->assumed_dirty_private,
                            &plan->assumed_dirty_shared);
    }
    const tlb *tlbs = shadow_tlbs(forecast_shadow(self->model), site->core);
    if (timed && tlbs && (core->unseen || core->flushes != self->flushes)) {
        tlb_copy_data(&self->tlbs, tlbs);
        plan->tlbs = &self->tlbs;
        core->flushes = self->flushes;
    }
    self->placements.count = 0;
    if (timed && self->ahead) {
        place_earlier_strays(self);
        shadow_place_strays(forecast_shadow(self->model), site->core, strays_of(self, site->unit),
                            &self->placements);
    }
    unit_forecast predicted =
        forecast_start(self->model, site->unit, site->core, timed ? &self->placements : NULL);
    if (timed) {
        if (!estimate_follows_code(self->context->arch))
            place_code(self, site);
        choose_rehearsals(self, core, site->unit);
        plan->leads_in = leads_in(self, core, site);
        note_seen(self, core, site->unit);
        plan->rehearsals = self->rehearsals.items;
        plan->rehearsal_count = self->rehearsals.count;
        plan->placements = self->placements.items;
        plan->placement_count = self->placements.count;
    }
    core->recent[core->started++ % RECENT_UNITS] = site->unit;
    core->start_cycle = site->cycle;
    if (plan->mode == UNIT_FAST) {
        self->skipped[self->skipped_count++ % RECENT_UNITS] = *site;
        self->unscouted++;
    }
    core->unseen = plan->mode == UNIT_FAST ? core->unseen + 1 : 0;
    self->last_of_cluster[slot_of(self, site->unit)] = site->unit;
    return predicted;
}

void warmer_finish(warmer *self, const unit_site *site) {
    self->cores[site->core].end_cycle = site->cycle;
    forecast_finish(self->model, site->unit, site->core);
}
