#include "models/prefetchers/prefetch_unit.h"

static const cache_prefetcher *const KINDS[] = {
    [PREFETCHER_NONE] = NULL,
    [PREFETCHER_NEXT_LINE] = &next_line_prefetcher,
    [PREFETCHER_STRIDE] = &stride_prefetcher,
    [PREFETCHER_STREAM] = &stream_prefetcher,
    [PREFETCHER_BEST_OFFSET] = &best_offset_prefetcher,
};

prefetch_unit prefetch_unit_create(const machine *arch) {
    prefetch_unit self = {0};
    bool needs_tags = arch->core.software_prefetches || arch->core.wrong_path_loads;
    for (int i = PREFETCH_LEVELS - 1; i >= 0; i--) {
        const machine_cache *cache = &arch->caches[CACHE_L1D + i];
        prefetch_level *level = &self.levels[i];
        level->kind = KINDS[cache->prefetcher.kind];
        if (level->kind)
            level->state = level->kind->create(&cache->prefetcher);
        needs_tags |= level->kind != NULL;
        level->tags = lru_table_create(
            needs_tags ? (uint32_t)(cache->size_bytes / TRACE_LINE_BYTES) : 0, cache->ways);
    }
    return self;
}

void prefetch_unit_free(prefetch_unit *self) {
    for (prefetch_level *level = self->levels; level < self->levels + PREFETCH_LEVELS; level++) {
        if (level->kind)
            level->kind->destroy(level->state);
        lru_table_free(&level->tags);
    }
}

void prefetch_unit_flush(prefetch_unit *self) {
    for (int i = 0; i < PREFETCH_LEVELS; i++)
        lru_table_clear(&self->levels[i].tags);
}

unsigned prefetch_unit_most_requests(const machine *arch) {
    const machine_prefetcher *inner = &arch->caches[CACHE_L1D].prefetcher;
    const machine_prefetcher *outer = &arch->caches[CACHE_L2].prefetcher;
    const unsigned first = inner->kind == PREFETCHER_NONE ? 0 : inner->degree;
    return first + (outer->kind == PREFETCHER_NONE ? 0 : (first + 1) * outer->degree);
}

// Uses the line. False if that is a plain hit, which no prefetcher hears of.
static bool is_trigger(prefetch_level *level, prefetch_trigger *access, bool *hit) {
    lru_entry *entry = lru_table_claim(&level->tags, prefetch_line(access), hit);
    access->was_prefetched = lru_entry_is_marked(entry);
    level->useful += access->was_prefetched;
    lru_table_touch(&level->tags, entry);
    return !*hit || access->was_prefetched;
}

// Puts the line into the tags. False if it was there.
static bool bring_in(prefetch_level *level, uint64_t line) {
    bool hit;
    lru_entry *entry = lru_table_claim(&level->tags, line, &hit);
    if (!hit)
        lru_entry_mark(entry);
    return !hit;
}

// With more than half of a set waiting to be used, LRU would evict such lines before their use.
static bool has_room(const prefetch_level *level, uint64_t line) {
    return 2 * lru_table_count_marked(&level->tags, line) < level->tags.ways;
}

// The lines that the level's prefetcher wants and that it lacks, which are then in its tags.
static unsigned ask(prefetch_level *level, const prefetch_trigger *access, uint64_t *lines) {
    const unsigned wanted = level->kind ? level->kind->observe(level->state, access, lines) : 0;
    unsigned count = 0;
    for (unsigned i = 0; i < wanted; i++)
        if (lines[i] > 0 && lines[i] < (UINT64_C(1) << TRACE_ADDRESS_BITS) / TRACE_LINE_BYTES &&
            has_room(level, lines[i]) && bring_in(level, lines[i]))
            lines[count++] = lines[i];
    return count;
}

static unsigned reach_l2(prefetch_unit *self, prefetch_trigger access, bool *hit,
                         prefetch_request *requests) {
    prefetch_level *level = &self->levels[1];
    if (!level->tags.entries || !is_trigger(level, &access, hit))
        return 0;
    uint64_t lines[PREFETCH_MAX_DEGREE];
    const unsigned count = ask(level, &access, lines);
    for (unsigned i = 0; i < count; i++)
        requests[i] = (prefetch_request){lines[i], CACHE_L2};
    return count;
}

unsigned prefetch_unit_access(prefetch_unit *self, prefetch_trigger access,
                              prefetch_request *requests) {
    prefetch_level *level = &self->levels[0];
    bool hit;
    if (!level->tags.entries || !is_trigger(level, &access, &hit))
        return 0;
    unsigned count = hit ? 0 : reach_l2(self, access, &hit, requests);
    self->load_misses += !hit && !access.write;
    uint64_t lines[PREFETCH_MAX_DEGREE];
    const unsigned asked = ask(level, &access, lines);
    for (unsigned i = 0; i < asked; i++) {
        requests[count++] = (prefetch_request){lines[i], CACHE_L1D};
        access.address = lines[i] * TRACE_LINE_BYTES;
        count += reach_l2(self, access, &hit, requests + count);
    }
    return count;
}

void prefetch_unit_note_prefetch(prefetch_unit *self, cache_level level, uint64_t line) {
    if (bring_in(&self->levels[level - CACHE_L1D], line) && level == CACHE_L1D)
        prefetch_unit_place(self, CACHE_L2, line);
}

void prefetch_unit_place(prefetch_unit *self, cache_level level, uint64_t line) {
    for (unsigned i = level - CACHE_L1D; i < PREFETCH_LEVELS && self->levels[i].tags.entries; i++)
        lru_table_hits(&self->levels[i].tags, line);
}

void prefetch_unit_remove(prefetch_unit *self, uint64_t line) {
    for (unsigned i = 0; i < PREFETCH_LEVELS && self->levels[i].tags.entries; i++)
        lru_table_remove(&self->levels[i].tags, line);
}
