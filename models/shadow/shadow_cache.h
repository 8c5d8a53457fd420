// One fully associative LRU cache of the shadow, kept by page rather than by line so that a whole
// page is touched in a few mask operations.
//
// Time is a stamp that advances whenever a sixty-fourth of the cache has been touched. The cache
// counts the lines of each stamp and evicts by moving a horizon: lines with older stamps are gone,
// and their pages find that out when they are next looked at.
#pragma once

#include <stdbool.h>

#include "base/vector.h"

// A page remembers this many stamps. With more, the two that are closest become one.
#define SHADOW_AGES 3

// The lines of one page that one cache holds. All zeros holds none.
typedef struct {
    uint64_t lines[SHADOW_AGES]; // disjoint, the youngest first
    uint64_t dirty;
    uint32_t stamps[SHADOW_AGES];
} shadow_holding;

typedef struct {
    uint32_t lines, dirty;
} shadow_tally;

typedef struct {
    uint32_t capacity_lines, stamp_lines;
    uint32_t near_lines; // the size of a smaller cache within this one
    uint32_t held_lines;
    uint32_t horizon, near_horizon; // the oldest stamps that the two hold
    VECTOR(shadow_tally) tallies;   // by stamp; the last is the present
    double dirty_victims;           // the share of recent victims that were dirty
} shadow_cache;

void shadow_cache_init(shadow_cache *cache, uint32_t capacity_lines, uint32_t near_lines);
void shadow_cache_free(shadow_cache *cache);

// The lines whose stamps are `horizon` or later.
static inline uint64_t shadow_lines_since(const shadow_holding *holding, uint32_t horizon) {
    uint64_t lines = 0;
#pragma GCC unroll 4
    for (int age = 0; age < SHADOW_AGES; age++)
        lines |= holding->lines[age] & -(uint64_t)(holding->stamps[age] >= horizon);
    return lines;
}

static inline uint64_t shadow_cache_held(const shadow_cache *cache, const shadow_holding *holding) {
    return shadow_lines_since(holding, cache->horizon);
}

// Makes `lines` the most recently used.
void shadow_cache_touch(shadow_cache *cache, shadow_holding *holding, uint64_t lines);
void shadow_cache_remove(shadow_cache *cache, shadow_holding *holding, uint64_t lines);
// Marks those of `lines` that are held.
void shadow_cache_mark(shadow_cache *cache, shadow_holding *holding, uint64_t lines, bool dirty);

// The share of fills that now cost a write-back: none until the cache is full.
double shadow_cache_writeback_share(const shadow_cache *cache);
