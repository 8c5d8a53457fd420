#include "models/shadow/shadow.h"

#include <math.h>
#include <string.h>

#include "base/index_map.h"
#include "base/memory.h"
#include "base/pool.h"
#include "base/random.h"
#include "models/machine/topology.h"
#include "models/shadow/shadow_cache.h"

#define PAGE_BYTES (PROFILE_PAGE_LINES * TRACE_LINE_BYTES)
#define FIRST_SWEEP_PAGES 4096
#define RECENT_FILLS_SHARE 0.03 // of the cache
#define MAX_SHARED_LEVELS 2
// Pages are looked up this many at a time, so that the host's own cache misses overlap.
#define BATCH_PAGES 16

typedef struct {
    shadow_holding holding;
    uint64_t visited; // by the last unit of this core that came here
    uint64_t known;   // lines of `holding` that the engine has too, if `flush` is the last one
    uint32_t visit;   // that unit's serial number
    uint32_t flush;
} core_page;

// The reading of a page's freshly written lines, for as long as the first unit to do so runs.
typedef struct {
    uint64_t lines;
    uint32_t core, visit; // of that unit
    float reads, unpaid;  // in lines
    float readers;        // of a line, on average, the time before
} joint_read;

typedef struct {
    uint64_t number;
    uint64_t holders; // one bit per core; these three may say too much, never too little
    uint64_t cached;  // lines in some private cache
    uint64_t owned;   // lines dirty in some private cache
    uint64_t known;   // lines that the engine has somewhere, if `flush` is the last one
    uint32_t flush;
    shadow_cache *sets[MAX_SHARED_LEVELS];
    shadow_holding shared[MAX_SHARED_LEVELS];
    joint_read reading;
    core_page cores[];
} shadow_page;

// As in the engine, the first shared level is the home: it includes all private caches and sees
// only their misses. Where nothing is shared, it is a directory that holds no data.
struct shadow {
    unsigned core_count, shared_count, thinning;
    cache_level private_level; // the outermost
    bool home_has_data;
    shadow_cache private[MACHINE_MAX_CORES];
    // Pages that fall in the same sets compete only with each other, so a shared cache is many.
    VECTOR(shadow_cache) shared[MAX_SHARED_LEVELS];
    // Of the last one's recent fills, over all its sets: one set's victims come in runs.
    double writeback_share, fill_weight;
    uint32_t running[MACHINE_MAX_CORES]; // serial numbers; 0 for none
    uint32_t visits, flushes;
    size_t sweep_at;
    pool page_memory;
    VECTOR(shadow_page *) pages, spare_pages;
    index_map page_index;
};

static uint32_t count(uint64_t lines) {
    return (uint32_t)__builtin_popcountll(lines);
}

static uint32_t lines_of(const shadow *self, const machine *arch, cache_level level) {
    uint64_t lines = arch->caches[level].size_bytes / TRACE_LINE_BYTES;
    return (uint32_t)((lines + self->thinning - 1) / self->thinning);
}

static void add_shared_level(shadow *self, uint32_t lines, uint32_t ways) {
    uint32_t page_lines = ways * PROFILE_PAGE_LINES;
    uint32_t parts =
        self->thinning == 1 && ways && lines % page_lines == 0 ? lines / page_lines : 1;
    unsigned level = self->shared_count++;
    self->fill_weight = 1 / fmax(RECENT_FILLS_SHARE * lines, PROFILE_PAGE_LINES);
    VECTOR_RESERVE(self->shared[level], parts);
    while (self->shared[level].count < parts)
        shadow_cache_init(&self->shared[level].items[self->shared[level].count++], lines / parts,
                          0);
}

shadow *shadow_create(const machine *arch, unsigned cores, unsigned thinning) {
    shadow *self = MEMORY_NEW(shadow, 1);
    self->thinning = thinning;
    self->core_count = cores;
    const cache_topology shape = topology_of(arch);
    self->private_level = shape.last_private;
    for (cache_level level = shape.last_private + 1; level <= shape.last; level++)
        add_shared_level(self, lines_of(self, arch, level), arch->caches[level].ways);
    uint32_t private_lines = lines_of(self, arch, self->private_level);
    for (unsigned core = 0; core < cores; core++)
        shadow_cache_init(&self->private[core], private_lines,
                          self -> private_level == CACHE_L1D ? 0 : lines_of(self, arch, CACHE_L1D));
    self->home_has_data = shape.home_has_data;
    if (!self->home_has_data)
        add_shared_level(self, 2 * cores * private_lines, 0);
    self->page_memory.item_bytes = sizeof(shadow_page) + cores * sizeof(core_page);
    self->sweep_at = FIRST_SWEEP_PAGES;
    return self;
}

void shadow_destroy(shadow *self) {
    if (!self)
        return;
    for (unsigned core = 0; core < self->core_count; core++)
        shadow_cache_free(&self->private[core]);
    for (unsigned level = 0; level < self->shared_count; level++) {
        for (size_t part = 0; part < self->shared[level].count; part++)
            shadow_cache_free(&self->shared[level].items[part]);
        VECTOR_FREE(self->shared[level]);
    }
    pool_free(&self->page_memory);
    VECTOR_FREE(self->pages);
    VECTOR_FREE(self->spare_pages);
    index_map_free(&self->page_index);
    free(self);
}

// Takes from the private caches what the home has evicted, and returns what the home holds.
static uint64_t keep_inclusion(shadow *self, shadow_page *page) {
    uint64_t home = shadow_cache_held(page->sets[0], &page->shared[0]);
    if (page->cached & ~home) {
        for (uint64_t left = page->holders; left; left &= left - 1) {
            int core = __builtin_ctzll(left);
            shadow_cache_remove(&self->private[core], &page -> cores[core].holding, ~home);
        }
        page->cached &= home;
        page->owned &= home;
    }
    return home;
}

// Recycles the pages that no cache holds, so that memory follows the caches and not the program.
static void sweep(shadow *self) {
    unsigned last = self->shared_count - 1;
    size_t kept = 0;
    index_map_free(&self->page_index);
    for (size_t i = 0; i < self->pages.count; i++) {
        shadow_page *page = self->pages.items[i];
        if (keep_inclusion(self, page) | shadow_cache_held(page->sets[last], &page->shared[last])) {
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
        page->sets[level] = &self->shared[level].items[number % self->shared[level].count];
    index_map_put(&self->page_index, number, (uint32_t)self->pages.count);
    VECTOR_PUSH(self->pages, page);
    return page;
}

static void place(placement_vector *placements, const shadow_page *page, uint64_t lines,
                  unsigned core, placement_kind kind) {
    for (; lines; lines &= lines - 1) {
        uint64_t offset = (uint64_t)__builtin_ctzll(lines) * TRACE_LINE_BYTES;
        VECTOR_PUSH(*placements, (line_placement){page->number * PAGE_BYTES + offset, (uint8_t)core,
                                                  (uint8_t)kind});
    }
}

static uint64_t *known_on(const shadow *self, core_page *on) {
    on->known = on->flush == self->flushes ? on->known : 0;
    on->flush = self->flushes;
    return &on->known;
}

// Returns those of `lines` that the core holds, and places them unless the engine has them there.
static uint64_t place_private(const shadow *self, placement_vector *placements, shadow_page *page,
                              uint64_t lines, unsigned core) {
    const shadow_cache *cache = &self->private[core];
    const shadow_holding *holding = &page->cores[core].holding;
    uint64_t *known = known_on(self, &page->cores[core]);
    uint64_t held = lines & shadow_cache_held(cache, holding);
    uint64_t due = held & ~*known;
    *known |= held;
    uint64_t near = cache->near_lines ? shadow_lines_since(holding, cache->near_horizon) : 0;
    place(placements, page, due & near & holding->dirty, core, PLACE_WRITE);
    place(placements, page, due & near & ~holding->dirty, core, PLACE_READ);
    place(placements, page, due & ~near & holding->dirty, core, PLACE_WRITE_OUTER);
    place(placements, page, due & ~near & ~holding->dirty, core, PLACE_READ_OUTER);
    return held;
}

// Of other cores' copies, only those that the unit will feel are placed: a dirty one, and one
// clean one of a line that it writes.
static void place_page(const shadow *self, placement_vector *placements, shadow_page *page,
                       const profile_page *use, unsigned core) {
    uint64_t wanted = use->touched;
    uint64_t elsewhere = 0;
    for (uint64_t left = page->holders & ~(UINT64_C(1) << core); left; left &= left - 1) {
        unsigned other = (unsigned)__builtin_ctzll(left);
        uint64_t felt = use->written | page->cores[other].holding.dirty;
        elsewhere |= place_private(self, placements, page, wanted & felt & ~elsewhere, other);
    }
    wanted &= ~(page->known | elsewhere | place_private(self, placements, page, wanted, core));
    for (unsigned level = 0; level < self->shared_count && self->home_has_data; level++) {
        const shadow_holding *holding = &page->shared[level];
        uint64_t held = wanted & shadow_cache_held(page->sets[level], holding);
        place(placements, page, held & holding->dirty, core, PLACE_SHARED_DIRTY);
        place(placements, page, held & ~holding->dirty, core, PLACE_SHARED);
        wanted &= ~held;
    }
}

// What a timed unit touches, the engine will have. What another fetches or writes, it will not.
static void note_known(const shadow *self, shadow_page *page, const profile_page *use,
                       unsigned core, bool timed) {
    core_page *mine = &page->cores[core];
    if (timed) {
        *known_on(self, mine) |= use->touched;
        page->known |= use->touched;
    } else if (mine->known | page->known) {
        mine->known &= shadow_cache_held(&self->private[core], &mine -> holding) & ~use->written;
        page->known &= ~use->written;
    }
}

// Does to the other cores what the unit's accesses do. Returns the lines that came from them.
static uint64_t snoop(shadow *self, shadow_page *page, const profile_page *use, unsigned core,
                      uint64_t held, shadow_visit *visit) {
    uint64_t transfers = 0;
    uint64_t taken = 0;
    uint64_t contested = 0;
    for (uint64_t left = page->holders & ~(UINT64_C(1) << core); left; left &= left - 1) {
        int other = __builtin_ctzll(left);
        shadow_cache *cache = &self->private[other];
        core_page *theirs = &page->cores[other];
        uint64_t copies = shadow_cache_held(cache, &theirs->holding);
        if (!copies)
            page->holders &= ~(UINT64_C(1) << other);
        uint64_t dirty = copies & theirs->holding.dirty & use->touched;
        uint64_t lost = copies & use->written;
        if (!(dirty | lost))
            continue;
        if (theirs->visit == self->running[other])
            contested |= (dirty | lost) & theirs->visited;
        shadow_cache_remove(cache, &theirs->holding, lost);
        shadow_cache_mark(cache, &theirs->holding, dirty, false);
        visit->invalidations += count(lost);
        transfers |= dirty;
        taken |= lost;
    }
    visit->transfers += count(transfers);
    visit->upgrades += count(taken & held);
    visit->contested_accesses += (double)((uint64_t)count(contested) << use->heat);
    return transfers;
}

// Of units that read the same lines together, whichever leads waits for a transfer and is
// overtaken. So each pays an equal share, and a page is expected to have as many readers as it last
// had.
static void even_out(const shadow *self, joint_read *reading, unsigned core, uint64_t misses,
                     uint64_t transfers, shadow_visit *visit) {
    if (!reading->lines || self->running[reading->core] != reading->visit) {
        if (!transfers)
            return;
        *reading = (joint_read){
            .core = core,
            .visit = self->running[core],
            .readers = reading->lines ? reading->reads / (float)count(reading->lines) : 1};
    }
    reading->lines |= transfers;
    float reads = (float)count(misses & reading->lines);
    reading->reads += reads;
    reading->unpaid += (float)count(transfers);
    float paid = fminf(reads / reading->readers, reading->unpaid);
    reading->unpaid -= paid;
    visit->evened_transfers += paid - (float)count(transfers);
}

// Serves the private caches' misses, level by level.
static void fetch(shadow *self, shadow_page *page, uint64_t misses, uint64_t transfers,
                  shadow_visit *visit) {
    for (unsigned level = 0; level < self->shared_count; level++) {
        uint64_t hits = misses & shadow_cache_held(page->sets[level], &page->shared[level]);
        shadow_cache_touch(page->sets[level], &page->shared[level], misses);
        if (self->home_has_data)
            visit->hits[self->private_level + 1 + level] += count(hits & ~transfers);
        misses &= ~(self->home_has_data ? hits : transfers);
    }
    visit->memory += count(misses);
    if (self->home_has_data && misses) {
        double share = shadow_cache_writeback_share(page->sets[self->shared_count - 1]);
        self->writeback_share +=
            (share - self->writeback_share) * count(misses) * self->fill_weight;
        visit->memory_writebacks += count(misses) * self->writeback_share;
    }
}

static void visit_page(shadow *self, shadow_page *page, const profile_page *use, unsigned core,
                       shadow_visit *visit) {
    shadow_cache *cache = &self->private[core];
    core_page *mine = &page->cores[core];
    uint64_t held = use->touched & shadow_cache_held(cache, &mine->holding);
    uint64_t near = cache->near_lines ? shadow_lines_since(&mine->holding, cache->near_horizon) : 0;
    visit->hits[CACHE_L1D] += count(held & near);
    visit->hits[self->private_level] += count(held & ~near);

    uint64_t misses = use->touched & ~held;
    uint64_t not_owned = use->written & ~(held & mine->holding.dirty);
    bool involves_others = (misses & page->owned) || (not_owned & page->cached);
    uint64_t transfers = involves_others ? snoop(self, page, use, core, held, visit) : 0;
    if (misses)
        fetch(self, page, misses, transfers, visit);
    if (misses & page->cached)
        even_out(self, &page->reading, core, misses, transfers & misses, visit);
    shadow_cache_touch(cache, &mine->holding, use->touched);
    if (not_owned) {
        shadow_cache_mark(cache, &mine->holding, not_owned, true);
        for (unsigned level = 0; level < self->shared_count; level++)
            shadow_cache_mark(page->sets[level], &page->shared[level], not_owned, true);
    }
    mine->visited = use->touched;
    mine->visit = self->running[core];
    page->holders |= UINT64_C(1) << core;
    page->cached |= use->touched;
    page->owned = (page->owned & ~misses) | use->written;
}

typedef struct {
    profile_page use;
    shadow_page *page;
} page_use;

static size_t next_batch(shadow *self, unsigned core, profile_footprint *footprint,
                         page_use *batch) {
    if (self->pages.count >= self->sweep_at)
        sweep(self);
    size_t size = 0;
    while (size < BATCH_PAGES && profile_next_page(footprint, &batch[size].use))
        size += !(random_mix(batch[size].use.page) & (self->thinning - 1));
    for (page_use *one = batch; one < batch + size; one++) {
        one->page = find_page(self, trace_relocate(one->use.page * PAGE_BYTES, core) / PAGE_BYTES);
        __builtin_prefetch(one->page);
        __builtin_prefetch(&one->page->shared[0].stamps);
        __builtin_prefetch(&one->page->cores[core]);
        __builtin_prefetch(&one->page->cores[core].visit);
    }
    return size;
}

static void scale_up(shadow_visit *visit, unsigned factor) {
    for (cache_level level = 0; level < CACHE_COUNT; level++)
        visit->hits[level] *= factor;
    visit->transfers *= factor;
    visit->memory *= factor;
    visit->upgrades *= factor;
    visit->invalidations *= factor;
    visit->contested_accesses *= factor;
    visit->evened_transfers *= factor;
    visit->memory_writebacks *= factor;
}

shadow_visit shadow_enter(shadow *self, unsigned core, profile_footprint footprint,
                          placement_vector *placements) {
    shadow_visit visit = {0};
    self->running[core] = ++self->visits;
    page_use batch[BATCH_PAGES];
    for (size_t size; (size = next_batch(self, core, &footprint, batch));) {
        for (const page_use *one = batch; one < batch + size; one++) {
            shadow_page *page = one->page;
            uint64_t home = keep_inclusion(self, page);
            page->known &= page->flush == self->flushes ? home : 0;
            page->flush = self->flushes;
            if (placements)
                place_page(self, placements, page, &one->use, core);
            note_known(self, page, &one->use, core, placements != NULL);
            visit_page(self, page, &one->use, core, &visit);
        }
    }
    scale_up(&visit, self->thinning);
    double fills = (double)visit.transfers + visit.memory;
    for (cache_level level = self->private_level + 1; level < CACHE_COUNT; level++)
        fills += visit.hits[level];
    visit.private_writebacks = fills * shadow_cache_writeback_share(&self->private[core]);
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
