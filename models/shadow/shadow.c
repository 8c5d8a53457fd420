#include "models/shadow/shadow.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "models/machine/topology.h"
#include "models/shadow/shadow_access.h"
#include "models/shadow/shadow_place.h"

#define FIRST_SWEEP_PAGES 4096
#define RECENT_FILLS_SHARE 0.03 // of the cache
// Pages are looked up this many at a time, so that the host's own cache misses overlap.
#define BATCH_PAGES 16

static uint32_t lines_of(const shadow *self, const machine *arch, cache_level level) {
    uint64_t lines = arch->caches[level].size_bytes / TRACE_LINE_BYTES;
    return (uint32_t)((lines + self->thinning - 1) / self->thinning);
}

static void add_shared_level(shadow *self, machine_cache cache, uint32_t lines) {
    // A sample of the pages would fill small parts unevenly, but a duel needs them.
    if (self->thinning > 1 && cache.replacement != REPLACEMENT_DRRIP)
        cache.ways = 0;
    self->fill_weight = 1 / fmax(RECENT_FILLS_SHARE * lines, PROFILE_PAGE_LINES);
    shadow_level_init(&self->shared[self->shared_count++], &cache, lines);
}

// A victim cache behind a shared L2 is taken to include that, and to be as much larger.
static void add_shared_levels(shadow *self, const machine *arch, cache_topology shape) {
    for (cache_level level = shape.last_private + 1; level <= shape.last; level++) {
        bool adds_up = level > shape.home && shape.inclusion == INCLUSION_VICTIM;
        add_shared_level(self, arch->caches[level],
                         lines_of(self, arch, level) +
                             (adds_up ? lines_of(self, arch, shape.home) : 0));
    }
    self->inclusion = shape.home == shape.last ? shape.inclusion : INCLUSION_INCLUSIVE;
}

shadow *shadow_create(const machine *arch, unsigned cores, unsigned thinning) {
    shadow *self = MEMORY_NEW(shadow, 1);
    self->thinning = thinning;
    self->core_count = cores;
    const cache_topology shape = topology_of(arch);
    self->private_level = shape.last_private;
    add_shared_levels(self, arch, shape);
    uint32_t private_lines = lines_of(self, arch, self->private_level);
    for (unsigned core = 0; core < cores; core++)
        shadow_cache_init(&self->private[core], private_lines,
                          self -> private_level == CACHE_L1D ? 0 : lines_of(self, arch, CACHE_L1D));
    self->home_has_data = shape.home_has_data;
    if (!self->home_has_data)
        add_shared_level(self, (machine_cache){0}, 2 * cores * private_lines);
    self->has_prefetcher = machine_has_prefetcher(arch);
    if (arch->paging.tlbs[TLB_DATA].entries || arch->paging.tlbs[TLB_CODE].entries)
        self->tlbs = MEMORY_NEW(tlb, cores);
    for (unsigned core = 0; self->tlbs && core < cores; core++)
        self->tlbs[core] = tlb_create(&arch->paging);
    self->page_memory.item_bytes = sizeof(shadow_page) + cores * sizeof(core_page);
    self->sweep_at = FIRST_SWEEP_PAGES;
    return self;
}

void shadow_destroy(shadow *self) {
    if (!self)
        return;
    for (unsigned core = 0; core < self->core_count; core++) {
        shadow_cache_free(&self->private[core]);
        VECTOR_FREE(self->queues[core].pages);
        if (self->tlbs)
            tlb_free(&self->tlbs[core]);
    }
    free(self->tlbs);
    for (unsigned level = 0; level < self->shared_count; level++)
        shadow_level_free(&self->shared[level]);
    pool_free(&self->page_memory);
    VECTOR_FREE(self->pages);
    VECTOR_FREE(self->spare_pages);
    index_map_free(&self->page_index);
    free(self);
}

// Recycles the pages that no cache holds, so that memory follows the caches and not the program.
static void sweep(shadow *self) {
    unsigned last = self->shared_count - 1;
    size_t kept = 0;
    index_map_free(&self->page_index);
    for (size_t i = 0; i < self->pages.count; i++) {
        shadow_page *page = self->pages.items[i];
        if (shadow_settle(self, page, 0, UINT64_MAX) | shadow_held_in(self, page, last) |
            page->queued) {
            index_map_put(&self->page_index, page->number, (uint32_t)kept);
            self->pages.items[kept++] = page;
        } else {
            VECTOR_PUSH(self->spare_pages, page);
        }
    }
    self->pages.count = kept;
    self->sweep_at = kept + kept / 2 + FIRST_SWEEP_PAGES;
}

static shadow_page *find_page(shadow *self, uint64_t number) {
    uint32_t index = index_map_get(&self->page_index, number);
    if (index != INDEX_NONE)
        return self->pages.items[index];
    shadow_page *page = self->spare_pages.count ? self->spare_pages.items[--self->spare_pages.count]
                                                : pool_take(&self->page_memory);
    memset(page, 0, sizeof *page); // a swept page's private holdings are empty already
    page->number = number;
    for (unsigned level = 0; level < self->shared_count; level++)
        page->shared[level].part = shadow_level_part(&self->shared[level], number);
    index_map_put(&self->page_index, number, (uint32_t)self->pages.count);
    VECTOR_PUSH(self->pages, page);
    return page;
}

// One unit on its way through the shadow.
typedef struct {
    shadow *caches;
    unsigned core;
    placement_vector *placements;
    shadow_visit data, code, tables;
    // Neighbouring pages share a page of entries. For each of a walk's loads, from the last: the
    // page at hand, with the lines that were loaded.
    profile_page entries[TLB_MAX_WALK_LOADS];
} passage;

// Brings the page up to date, and gives the engine what the unit uses of it.
static void approach(const passage *unit, shadow_page *page, const profile_page *use) {
    shadow *self = unit->caches;
    uint64_t held = shadow_settle(self, page, unit->core, use->touched);
    page->known &= page->flush == self->flushes ? held : 0;
    page->flush = self->flushes;
    if (unit->placements)
        shadow_place(self, unit->placements, page, use, unit->core);
    shadow_note_known(self, page, use, unit->core, unit->placements != NULL);
}

// For code and page tables, which no placement needs.
static void visit_page(passage *unit, const profile_page *use, shadow_visit *visit) {
    shadow_page *page = find_page(unit->caches, use->page);
    shadow_settle(unit->caches, page, unit->core, use->touched);
    shadow_access(unit->caches, page, use, unit->core, visit);
}

static void visit_entries(passage *unit, unsigned load) {
    if (unit->entries[load].touched)
        visit_page(unit, &unit->entries[load], &unit->tables);
    unit->entries[load].touched = 0;
}

static void note_entries(passage *unit, const translation *walk) {
    for (unsigned load = 0; load < walk->load_count; load++) {
        uint64_t address = walk->loads[walk->load_count - 1 - load];
        if (unit->entries[load].page != address / SHADOW_PAGE_BYTES)
            visit_entries(unit, load);
        unit->entries[load].page = address / SHADOW_PAGE_BYTES;
        unit->entries[load].touched |= UINT64_C(1)
                                       << address / TRACE_LINE_BYTES % PROFILE_PAGE_LINES;
    }
}

static void translate(passage *unit, uint64_t page) {
    tlb *tlbs = &unit->caches->tlbs[unit->core];
    translation found;
    // By now the unit's own pages have filled the first level, which is slow to search.
    if (unit->data.tlb_misses > tlbs->levels[TLB_DATA].sets * tlbs->levels[TLB_DATA].ways)
        tlb_miss(tlbs, TLB_DATA, page * SHADOW_PAGE_BYTES, &found);
    else
        tlb_translate(tlbs, TLB_DATA, page * SHADOW_PAGE_BYTES, &found);
    unit->data.tlb_misses += found.missed;
    unit->data.walks += found.load_count > 0;
    unit->data.walk_loads += found.load_count;
    if (unit->caches->thinning == 1)
        note_entries(unit, &found);
}

static bool is_followed(const shadow *self, uint64_t page) {
    return !(random_mix(page) & (self->thinning - 1));
}

static void visit_code(passage *unit, profile_footprint code) {
    shadow *self = unit->caches;
    for (profile_page use; profile_next_page(&code, &use);) {
        translation unused;
        if (self->tlbs)
            tlb_translate(&self->tlbs[unit->core], TLB_CODE, use.page * SHADOW_PAGE_BYTES, &unused);
        if (is_followed(self, use.page))
            visit_page(unit, &use, &unit->code);
    }
}

typedef struct {
    profile_page use;
    shadow_page *page;
} page_use;

static shadow_page *find_data_page(shadow *self, uint64_t number, unsigned core) {
    return find_page(self, trace_relocate(number * SHADOW_PAGE_BYTES, core) / SHADOW_PAGE_BYTES);
}

static size_t next_batch(passage *unit, profile_footprint *footprint, page_use *batch) {
    shadow *self = unit->caches;
    if (self->pages.count >= self->sweep_at)
        sweep(self);
    size_t size = 0;
    while (size < BATCH_PAGES && profile_next_page(footprint, &batch[size].use)) {
        if (self->tlbs)
            translate(unit, batch[size].use.page);
        size += is_followed(self, batch[size].use.page);
    }
    for (page_use *one = batch; one < batch + size; one++) {
        one->page = find_data_page(self, one->use.page, unit->core);
        __builtin_prefetch(one->page);
        __builtin_prefetch(&one->page->shared[0].kept.stamps);
        __builtin_prefetch(&one->page->cores[unit->core]);
        __builtin_prefetch(&one->page->cores[unit->core].visit);
    }
    return size;
}

static void visit_data(passage *unit, const page_use *one, const unit_lines *entering) {
    const profile_page *use = &one->use;
    approach(unit, one->page, use);
    if (unit_lines_streams(entering, use))
        shadow_write_past(unit->caches, one->page, use, unit->core, &unit->data);
    else
        shadow_access(unit->caches, one->page, use, unit->core, &unit->data);
}

static void scale_up(shadow_visit *visit, unsigned factor) {
    for (cache_level level = 0; level < CACHE_COUNT; level++)
        visit->hits[level] *= factor;
    visit->transfers *= factor;
    visit->memory *= factor;
    visit->retaken *= factor;
    visit->streamed *= factor;
    visit->upgrades *= factor;
    visit->invalidations *= factor;
    visit->contested_accesses *= factor;
    visit->contested_lines *= factor;
    visit->evened_transfers *= factor;
    visit->memory_writebacks *= factor;
}

static shadow_fills fills_of(const shadow *self, const shadow_visit *visit) {
    shadow_fills fills = {visit->transfers * self->thinning, visit->memory * self->thinning};
    for (cache_level level = self->private_level + 1; level < CACHE_COUNT; level++)
        fills.shared += visit->hits[level] * self->thinning;
    return fills;
}

shadow_visit shadow_enter(shadow *self, unsigned core, const unit_lines *entering,
                          placement_vector *placements) {
    passage unit = {.caches = self, .core = core, .placements = placements};
    self->running[core] = ++self->visits;
    visit_code(&unit, entering->code);
    profile_footprint footprint = entering->data;
    page_use batch[BATCH_PAGES];
    for (size_t size; (size = next_batch(&unit, &footprint, batch));)
        for (const page_use *one = batch; one < batch + size; one++)
            visit_data(&unit, one, entering);
    for (unsigned load = 0; self->tlbs && load < TLB_MAX_WALK_LOADS; load++)
        visit_entries(&unit, load);

    shadow_visit visit = unit.data;
    shadow_fills fills = fills_of(self, &visit);
    visit.code = fills_of(self, &unit.code);
    visit.tables = fills_of(self, &unit.tables);
    scale_up(&visit, self->thinning);
    visit.private_writebacks =
        ((double)fills.shared + fills.memory) * shadow_cache_writeback_share(&self->private[core]);
    if (!self->home_has_data)
        visit.memory_writebacks = visit.private_writebacks;
    return visit;
}

void shadow_leave(shadow *self, unsigned core) {
    self->running[core] = 0;
}

void shadow_flush_engine(shadow *self, unsigned core, double *dirty_private, double *dirty_shared) {
    self->flushes++;
    *dirty_private = shadow_cache_writeback_share(&self->private[core]);
    *dirty_shared = self->writeback_share;
}
