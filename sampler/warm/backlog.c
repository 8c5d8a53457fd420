#include "sampler/warm/backlog.h"

#include <math.h>

#include "base/memory.h"
#include "models/machine/topology.h"
#include "sampler/warm/last_uses.h"

// Prefetchers see streams only. This covers most of the lines that they fetch long before their
// use.
#define STREAMED_INSTRUCTIONS 700000
// A predictor is trained on this many instructions for each of its entries, or on fewer in
// proportion where mispredictions take less than this share of the time.
#define REHEARSED_PER_ENTRY 200
#define BRANCH_BOUND_SHARE 0.2
// Footprints go back until they have this many times the lines of all caches. One would do for LRU,
// but DRRIP keeps part of a loop that is several times too large.
#define TURNOVERS 6
// A line that is used often is also more likely to be kept. So its earlier uses are left out only
// as far back as the caches take to replace this share of their lines.
#define REPEAT_SHARE 0.03

typedef struct {
    uint32_t unit;
    float evictions;     // from the last cache, by the model
    uint32_t page_count; // that are left of its footprint
    uint8_t core;
    bool is_streamed;
} skipped_unit;

typedef VECTOR(uint32_t) unit_vector;

struct backlog {
    const sampler_context *context;
    const forecast *model;
    double cached_lines;                   // of all caches together
    double fills;                          // from DRAM in this pass, by the model
    VECTOR(skipped_unit) skipped;          // that the caches have missed
    unit_vector unseen[MACHINE_MAX_CORES]; // that each predictor has missed
    // The latest plan's.
    VECTOR(warming_run) runs;
    unit_vector units;
    last_uses footprints;
};

static double lines_of(const machine *arch, cache_level level) {
    return (double)arch->caches[level].size_bytes / TRACE_LINE_BYTES;
}

backlog *backlog_create(const sampler_context *context, const forecast *model) {
    const cache_topology shape = topology_of(context->arch);
    backlog *self = MEMORY_NEW(backlog, 1);
    *self = (backlog){.context = context,
                      .model = model,
                      .footprints.private_lines = lines_of(context->arch, shape.last_private)};
    for (cache_level level = CACHE_L2; level <= shape.last; level++)
        self->cached_lines += lines_of(context->arch, level) *
                              (topology_is_shared(shape, level) ? 1 : context->cores);
    return self;
}

void backlog_destroy(backlog *self) {
    if (!self)
        return;
    VECTOR_FREE(self->skipped);
    for (unsigned core = 0; core < self->context->cores; core++)
        VECTOR_FREE(self->unseen[core]);
    VECTOR_FREE(self->runs);
    VECTOR_FREE(self->units);
    last_uses_free(&self->footprints);
    free(self);
}

void backlog_restart(backlog *self) {
    self->fills = 0;
    self->skipped.count = 0;
    for (unsigned core = 0; core < self->context->cores; core++)
        self->unseen[core].count = 0;
}

// Sets fill unevenly, so a cache is taken to evict from when it is half full.
void backlog_add(backlog *self, const unit_site *site, const unit_forecast *predicted) {
    const double fills = predicted->counted.values[COUNTER_DRAM_READS];
    self->fills += fills;
    VECTOR_PUSH(self->skipped,
                (skipped_unit){.unit = site->unit,
                               .evictions = 2 * self->fills > self->cached_lines ? (float)fills : 0,
                               .core = (uint8_t)site->core});
    VECTOR_PUSH(self->unseen[site->core], site->unit);
}

// `next` starts where the last run of its depth ended.
static void order(backlog *self, warming_run next) {
    warming_run *last = self->runs.count ? &self->runs.items[self->runs.count - 1] : NULL;
    if (last && last->core == next.core && last->depth == next.depth)
        last->count += next.count;
    else
        VECTOR_PUSH(self->runs, next);
}

static void order_unit(backlog *self, unsigned core, warming_depth depth, uint32_t unit) {
    order(self, (warming_run){core, depth, self->units.count, 1});
    VECTOR_PUSH(self->units, unit);
}

static uint32_t instructions_of(const backlog *self, uint32_t unit) {
    return self->context->graph->units[unit].instructions;
}

static void choose_streams(backlog *self, unsigned core, double instructions) {
    for (size_t i = self->skipped.count; i-- > 0 && instructions > 0;) {
        skipped_unit *one = &self->skipped.items[i];
        if (one->core != core)
            continue;
        one->is_streamed = true;
        instructions -= instructions_of(self, one->unit);
        self->unseen[core].count--;
    }
}

static void order_rehearsals(backlog *self, unsigned core, double instructions) {
    unit_vector *unseen = &self->unseen[core];
    size_t first = unseen->count;
    while (first > 0 && instructions > 0)
        instructions -= instructions_of(self, unseen->items[--first]);
    for (; first < unseen->count; first++)
        order_unit(self, core, WARMING_BRANCHES, unseen->items[first]);
    unseen->count = 0;
}

static void choose_pages(backlog *self) {
    last_uses *footprints = &self->footprints;
    last_uses_restart(footprints);
    double evictions = 0;
    for (size_t i = self->skipped.count;
         i-- > 0 && footprints->lines < TURNOVERS * self->cached_lines;) {
        skipped_unit *one = &self->skipped.items[i];
        if (one->is_streamed)
            continue;
        const size_t before = footprints->pages.count;
        last_uses_add(footprints, forecast_lines(self->model, one->unit), one->core);
        one->page_count = (uint32_t)(footprints->pages.count - before);
        evictions += one->evictions;
        if (evictions > REPEAT_SHARE * self->cached_lines) {
            evictions = 0;
            last_uses_forget(footprints);
        }
    }
    last_uses_finish(footprints);
}

// In the order in which they started, since that decides which core has a line.
static void order_skipped(backlog *self) {
    for (size_t i = 0, page = 0; i < self->skipped.count; i++) {
        const skipped_unit *one = &self->skipped.items[i];
        if (one->is_streamed)
            order_unit(self, one->core, WARMING_STREAM, one->unit);
        else if (one->page_count > 0)
            order(self, (warming_run){one->core, WARMING_FOOTPRINT, page, one->page_count});
        page += one->page_count;
    }
    self->skipped.count = 0;
}

void backlog_clear(backlog *self, const unit_site *site, const unit_forecast *predicted,
                   unit_plan *plan) {
    // Cores that enter together share the effort, though not evenly: each has a state of its own.
    const double share = plan->is_solo ? 1 : 1 / sqrt(fmax(site->busy_cores, 1));
    const double branch_share =
        predicted->counted.values[COUNTER_CPI_BRANCH] / fmax(predicted->cycles, 1);
    const double rehearsed = REHEARSED_PER_ENTRY *
                             (double)self->context->arch->core.predictor_entries *
                             fmin(branch_share / BRANCH_BOUND_SHARE, 1);
    self->runs.count = self->units.count = 0;
    for (unsigned core = 0; core < self->context->cores; core++) {
        if (self->unseen[core].count > 0 && (core == site->core || !plan->is_solo)) {
            choose_streams(self, core, share * STREAMED_INSTRUCTIONS);
            order_rehearsals(self, core, share * rehearsed);
        }
    }
    choose_pages(self);
    order_skipped(self);
    plan->catch_up = (warming_plan){self->runs.items, self->runs.count, self->units.items,
                                    self->footprints.pages.items};
}
