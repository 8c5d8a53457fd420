// One shared cache of the shadow. Pages that fall in the same sets compete only with each other, so
// it is many small caches, the parts.
//
// Every replacement policy is made of two LRU caches. A new line is either kept, or only passes
// through a small one:
// - LRU and SRRIP keep every line.
// - DRRIP does too, until a duel between a few parts shows that it pays to keep only one in 32
//   once a part is full. The rest pass through one way.
// - Under random replacement, lifetimes are exponential. Keeping every second line stands for that.
#pragma once

#include "base/random.h"
#include "models/machine/machine.h"
#include "models/shadow/shadow_cache.h"

typedef struct {
    shadow_cache kept, passing;
    bool last_passed; // where its latest new lines went
} shadow_part;

// The lines of one page that the level holds.
typedef struct {
    shadow_part *part;
    shadow_holding kept, passing;
} level_holding;

typedef struct {
    VECTOR(shadow_part) parts;
    bool is_hashed, has_passing, is_random;
    bool is_bimodal;              // how the duel stands
    double lookups[2], misses[2]; // lately, in the parts that lead for either side
    random_source random;
} shadow_level;

// `lines` takes the place of the cache's size. With no ways, it is fully associative.
void shadow_level_init(shadow_level *level, const machine_cache *cache, uint32_t lines);
void shadow_level_free(shadow_level *level);
shadow_part *shadow_level_part(const shadow_level *level, uint64_t page);

static inline uint64_t shadow_level_held(const shadow_level *level, const level_holding *page) {
    return shadow_cache_held(&page->part->kept, &page->kept) |
           (level->has_passing ? shadow_cache_held(&page->part->passing, &page->passing) : 0);
}

// Among those that are held.
static inline uint64_t shadow_level_dirty(const shadow_level *level, const level_holding *page) {
    return level->has_passing
               ? (page->kept.dirty & shadow_cache_held(&page->part->kept, &page->kept)) |
                     (page->passing.dirty & shadow_cache_held(&page->part->passing, &page->passing))
               : page->kept.dirty;
}

// Returns those of `lines` that it holds, and lets the duel know.
uint64_t shadow_level_look_up(shadow_level *level, const level_holding *page, uint64_t lines);
// Uses the lines that it holds, and takes in the others.
void shadow_level_use(shadow_level *level, level_holding *page, uint64_t lines);
void shadow_level_remove(const shadow_level *level, level_holding *page, uint64_t lines);
void shadow_level_mark_dirty(const shadow_level *level, level_holding *page, uint64_t lines);
// The share of fills that now cost a write-back in the page's part.
double shadow_level_writeback_share(const level_holding *page);
