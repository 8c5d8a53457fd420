#include "models/shadow_cache.h"

#define STAMPS_PER_CACHE 64
// Each evicted stamp has this weight in `dirty_victims`, if it is of the usual size.
#define VICTIM_WEIGHT 0.25

static uint32_t count(uint64_t lines) {
    return (uint32_t)__builtin_popcountll(lines);
}

void shadow_cache_init(shadow_cache *cache, uint32_t capacity_lines, uint32_t near_lines) {
    uint32_t stamp_lines = capacity_lines / STAMPS_PER_CACHE;
    if (near_lines && stamp_lines > near_lines / 4)
        stamp_lines = near_lines / 4;
    *cache = (shadow_cache){.capacity_lines = capacity_lines,
                            .stamp_lines = stamp_lines ? stamp_lines : 1,
                            .near_lines = near_lines};
    VECTOR_PUSH(cache->tallies, (shadow_tally){0});
}

void shadow_cache_free(shadow_cache *cache) {
    VECTOR_FREE(cache->tallies);
}

static void evict_oldest_stamp(shadow_cache *cache) {
    shadow_tally victims = cache->tallies.items[cache->horizon++];
    cache->held_lines -= victims.lines;
    double weight =
        VICTIM_WEIGHT / (victims.lines > cache->stamp_lines ? victims.lines : cache->stamp_lines);
    cache->dirty_victims += weight * (victims.dirty - victims.lines * cache->dirty_victims);
}

static void advance_stamp(shadow_cache *cache) {
    const shadow_tally *tallies = cache->tallies.items;
    uint32_t now = (uint32_t)cache->tallies.count - 1;
    while (cache->horizon < now && cache->held_lines > cache->capacity_lines)
        evict_oldest_stamp(cache);
    // The next stamp will be half full on average.
    uint32_t near = cache->stamp_lines / 2;
    uint32_t oldest = now + 1;
    while (oldest > cache->horizon && now - oldest + 1 < STAMPS_PER_CACHE &&
           near + tallies[oldest - 1].lines <= cache->near_lines)
        near += tallies[--oldest].lines;
    cache->near_horizon = oldest;
    VECTOR_PUSH(cache->tallies, (shadow_tally){0});
}

void shadow_cache_remove(shadow_cache *cache, shadow_holding *holding, uint64_t lines) {
    uint64_t kept = 0;
    for (int age = 0; age < SHADOW_AGES; age++) {
        if (holding->stamps[age] < cache->horizon)
            holding->lines[age] = 0;
        uint64_t leaving = holding->lines[age] & lines;
        if (leaving) {
            shadow_tally *tally = &cache->tallies.items[holding->stamps[age]];
            tally->lines -= count(leaving);
            tally->dirty -= count(leaving & holding->dirty);
            cache->held_lines -= count(leaving);
            holding->lines[age] &= ~leaving;
        }
        kept |= holding->lines[age];
    }
    holding->dirty &= kept;
}

// Frees one of the ages, all in use, by moving the lines that it wrongs least. Returns it.
static int merge_ages(shadow_cache *cache, shadow_holding *holding) {
    int from = 0;
    int to = 1;
    uint64_t least = UINT64_MAX;
    for (int age = 0; age + 1 < SHADOW_AGES; age++) {
        int smaller = count(holding->lines[age]) <= count(holding->lines[age + 1]) ? age : age + 1;
        uint64_t wrong = (uint64_t)count(holding->lines[smaller]) *
                         (holding->stamps[age] - holding->stamps[age + 1]);
        if (wrong < least) {
            least = wrong;
            from = smaller;
            to = 2 * age + 1 - smaller;
        }
    }
    shadow_tally moved = {count(holding->lines[from]),
                          count(holding->lines[from] & holding->dirty)};
    cache->tallies.items[holding->stamps[from]].lines -= moved.lines;
    cache->tallies.items[holding->stamps[from]].dirty -= moved.dirty;
    cache->tallies.items[holding->stamps[to]].lines += moved.lines;
    cache->tallies.items[holding->stamps[to]].dirty += moved.dirty;
    holding->lines[to] |= holding->lines[from];
    return from;
}

static void open_age(shadow_cache *cache, shadow_holding *holding, uint32_t now) {
    int unused = 0;
    while (unused < SHADOW_AGES && holding->lines[unused])
        unused++;
    for (int age = unused < SHADOW_AGES ? unused : merge_ages(cache, holding); age > 0; age--) {
        holding->lines[age] = holding->lines[age - 1];
        holding->stamps[age] = holding->stamps[age - 1];
    }
    holding->lines[0] = 0;
    holding->stamps[0] = now;
}

void shadow_cache_touch(shadow_cache *cache, shadow_holding *holding, uint64_t lines) {
    if (!lines)
        return;
    uint64_t dirty = holding->dirty & lines & shadow_cache_held(cache, holding);
    shadow_cache_remove(cache, holding, lines);
    uint32_t now = (uint32_t)cache->tallies.count - 1;
    if (holding->stamps[0] != now)
        open_age(cache, holding, now);
    holding->lines[0] |= lines;
    holding->dirty |= dirty;
    shadow_tally *tally = &cache->tallies.items[now];
    tally->lines += count(lines);
    tally->dirty += count(dirty);
    cache->held_lines += count(lines);
    if (tally->lines >= cache->stamp_lines)
        advance_stamp(cache);
}

void shadow_cache_mark(shadow_cache *cache, shadow_holding *holding, uint64_t lines, bool dirty) {
    lines &= dirty ? ~holding->dirty : holding->dirty;
    for (int age = 0; age < SHADOW_AGES && lines; age++) {
        uint64_t changing = holding->lines[age] & lines;
        if (changing && holding->stamps[age] >= cache->horizon) {
            uint32_t *tally = &cache->tallies.items[holding->stamps[age]].dirty;
            *tally = dirty ? *tally + count(changing) : *tally - count(changing);
            holding->dirty ^= changing;
        }
    }
}

double shadow_cache_writeback_share(const shadow_cache *cache) {
    bool full = cache->held_lines + 2 * cache->stamp_lines >= cache->capacity_lines;
    return full ? cache->dirty_victims : 0;
}
