// The inside of shadow.h, which its source files share.
#pragma once

#include "base/index_map.h"
#include "base/pool.h"
#include "models/machine/placement.h"
#include "models/profile/profile.h"
#include "models/shadow/shadow_level.h"
#include "models/shadow/shadow_visit.h"
#include "models/tlb/tlb.h"

#define SHADOW_PAGE_BYTES (PROFILE_PAGE_LINES * TRACE_LINE_BYTES)
#define MAX_SHARED_LEVELS 2

typedef struct {
    shadow_holding holding;
    uint64_t visited; // by the last unit of this core that came here
    uint64_t known;   // lines of `holding` that the engine has too, if `flush` is the last one
    uint32_t visit;   // that unit's serial number
    uint32_t flush;
    // Lines that other cores took away, of which its prefetchers never hear; and their stamp.
    uint64_t lost;
    uint32_t lost_stamp;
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
    level_holding shared[MAX_SHARED_LEVELS];
    // Where the home is not inclusive: lines that will be dirty when they reach it, lines that
    // several cores may hold, and the cores that have the page in their queues.
    uint64_t unsaved, copied, queued;
    joint_read reading;
    core_page cores[];
} shadow_page;

typedef struct {
    shadow_page *page;
    uint32_t stamp; // it may have lines to hand on once its core's cache has evicted this
} queued_page;

typedef struct {
    VECTOR(queued_page) pages;
    size_t first;
} page_queue;

// As in the engine, the first shared level is the home, and sees only the private caches' misses.
// Where nothing is shared, it is a directory that holds no data.
typedef struct shadow {
    unsigned core_count, shared_count, thinning;
    cache_level private_level; // the outermost
    bool home_has_data, has_prefetcher;
    inclusion_policy inclusion; // of the home
    shadow_cache private[MACHINE_MAX_CORES];
    page_queue queues[MACHINE_MAX_CORES];
    tlb *tlbs; // by core; NULL if they are perfect
    shadow_level shared[MAX_SHARED_LEVELS];
    // Of the last one's recent fills, over all its sets: one set's victims come in runs.
    double writeback_share, fill_weight;
    uint32_t running[MACHINE_MAX_CORES]; // serial numbers; 0 for none
    uint32_t visits, flushes;
    size_t sweep_at;
    pool page_memory;
    VECTOR(shadow_page *) pages, spare_pages;
    index_map page_index;
} shadow;

static inline uint32_t shadow_count(uint64_t lines) {
    return (uint32_t)__builtin_popcountll(lines);
}

static inline uint64_t shadow_held_by(const shadow *self, const shadow_page *page, unsigned core) {
    return shadow_cache_held(&self->private[core], &page -> cores[core].holding);
}

// Lines for which the core's prefetchers do not ask, because they take them to be there still.
static inline uint64_t shadow_lost_by(const shadow *self, const shadow_page *page, unsigned core) {
    const core_page *on = &page->cores[core];
    return self->has_prefetcher && on->lost_stamp >= self->private[core].horizon ? on->lost : 0;
}

static inline uint64_t shadow_held_in(const shadow *self, const shadow_page *page, unsigned level) {
    return shadow_level_held(&self->shared[level], &page->shared[level]);
}
