#include "models/shadow/shadow_level.h"

#include <math.h>

#include "models/machine/spread.h"
#include "models/profile/profile.h"

#define LEADER_SPACING 32 // one part in this many leads for each side
#define BIMODAL_ONE_IN 32
// The duel is judged when both sides have had this many lookups, and turns on this lead in their
// miss ratios.
#define DUEL_LINES 2048
#define DUEL_MARGIN 0.02
// The shorter half of exponential lifetimes adds up to this share of them all: (1 - ln 2) / 2.
#define RANDOM_PASSING_SHARE 0.153

enum {
    LEADS_STATIC,
    LEADS_BIMODAL
};

static uint32_t count(uint64_t lines) {
    return (uint32_t)__builtin_popcountll(lines);
}

void shadow_level_init(shadow_level *level, const machine_cache *cache, uint32_t lines) {
    uint32_t page_lines = cache->ways * PROFILE_PAGE_LINES;
    uint32_t parts = cache->ways && lines % page_lines == 0 ? lines / page_lines : 1;
    bool is_random = cache->replacement == REPLACEMENT_RANDOM;
    bool duels = cache->replacement == REPLACEMENT_DRRIP && parts > LEADS_BIMODAL + 1;
    *level = (shadow_level){
        .is_hashed = cache->hashed, .has_passing = is_random || duels, .is_random = is_random};
    lines /= parts;
    uint32_t passing = is_random ? (uint32_t)(RANDOM_PASSING_SHARE * lines) : PROFILE_PAGE_LINES;
    VECTOR_RESERVE(level->parts, parts);
    while (level->parts.count < parts) {
        shadow_part *part = &level->parts.items[level->parts.count++];
        *part = (shadow_part){0};
        shadow_cache_init(&part->kept, is_random ? lines - passing : lines, 0);
        if (level->has_passing)
            shadow_cache_init(&part->passing, passing, 0);
    }
}

void shadow_level_free(shadow_level *level) {
    for (size_t part = 0; part < level->parts.count; part++) {
        shadow_cache_free(&level->parts.items[part].kept);
        shadow_cache_free(&level->parts.items[part].passing);
    }
    VECTOR_FREE(level->parts);
}

shadow_part *shadow_level_part(const shadow_level *level, uint64_t page) {
    return &level->parts.items[(level->is_hashed ? spread_bits(page) : page) % level->parts.count];
}

static size_t role_of(const shadow_level *level, const level_holding *page) {
    return (size_t)(page->part - level->parts.items) % LEADER_SPACING;
}

uint64_t shadow_level_look_up(shadow_level *level, const level_holding *page, uint64_t lines) {
    uint64_t hits = lines & shadow_level_held(level, page);
    if (!level->has_passing || role_of(level, page) > LEADS_BIMODAL)
        return hits;
    double *lookups = level->lookups, *misses = level->misses;
    lookups[role_of(level, page)] += count(lines);
    misses[role_of(level, page)] += count(lines & ~hits);
    if (fmin(lookups[LEADS_STATIC], lookups[LEADS_BIMODAL]) < DUEL_LINES)
        return hits;
    double lead = misses[LEADS_STATIC] / lookups[LEADS_STATIC] -
                  misses[LEADS_BIMODAL] / lookups[LEADS_BIMODAL];
    level->is_bimodal = fabs(lead) > DUEL_MARGIN ? lead > 0 : level->is_bimodal;
    for (int side = LEADS_STATIC; side <= LEADS_BIMODAL; side++) {
        lookups[side] /= 2;
        misses[side] /= 2;
    }
    return hits;
}

static bool keeps(shadow_level *level, const level_holding *page, uint64_t lines) {
    const shadow_part *part = page->part;
    uint32_t wanted = part->kept.held_lines + count(lines);
    if (level->is_random)
        return wanted <= part->kept.capacity_lines || random_below(&level->random, 2);
    size_t role = role_of(level, page);
    return !(role > LEADS_BIMODAL ? level->is_bimodal : role == LEADS_BIMODAL) ||
           wanted + part->passing.capacity_lines <= part->kept.capacity_lines ||
           !random_below(&level->random, BIMODAL_ONE_IN);
}

void shadow_level_use(shadow_level *level, level_holding *page, uint64_t lines) {
    shadow_part *part = page->part;
    if (!level->has_passing) {
        shadow_cache_touch(&part->kept, &page->kept, lines);
        return;
    }
    uint64_t hits = lines & shadow_level_held(level, page), fresh = lines & ~hits;
    if (hits && !level->is_random) {
        uint64_t dirty = hits & shadow_level_dirty(level, page);
        shadow_cache_remove(&part->passing, &page->passing, hits);
        shadow_cache_touch(&part->kept, &page->kept, hits);
        shadow_cache_mark(&part->kept, &page->kept, dirty, true);
    }
    if (!fresh)
        return;
    part->last_passed = !keeps(level, page, fresh);
    if (part->last_passed)
        shadow_cache_touch(&part->passing, &page->passing, fresh);
    else
        shadow_cache_touch(&part->kept, &page->kept, fresh);
}

void shadow_level_remove(const shadow_level *level, level_holding *page, uint64_t lines) {
    shadow_cache_remove(&page->part->kept, &page->kept, lines);
    if (level->has_passing)
        shadow_cache_remove(&page->part->passing, &page->passing, lines);
}

void shadow_level_mark_dirty(const shadow_level *level, level_holding *page, uint64_t lines) {
    shadow_cache_mark(&page->part->kept, &page->kept, lines, true);
    if (level->has_passing)
        shadow_cache_mark(&page->part->passing, &page->passing, lines, true);
}

double shadow_level_writeback_share(const level_holding *page) {
    const shadow_part *part = page->part;
    return shadow_cache_writeback_share(part->last_passed ? &part->passing : &part->kept);
}
