#include "models/shadow/shadow_cache.h"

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

// Scattered footprints make every choice here a toss of a coin, so it has no branches.
static inline void take_out(shadow_cache *cache, shadow_holding *holding, uint64_t lines) {
    shadow_tally *tallies = cache->tallies.items;
    const uint32_t horizon = cache->horizon;
    uint64_t held = 0;
#pragma GCC unroll 4
    for (int age = 0; age < SHADOW_AGES; age++) {
        uint32_t stamp = holding->stamps[age];
        uint64_t live = holding->lines[age] & -(uint64_t)(stamp >= horizon);
        shadow_tally *tally = &tallies[stamp >= horizon ? stamp : horizon];
        tally->lines -= count(live & lines);
        tally->dirty -= count(live & lines & holding->dirty);
        holding->lines[age] = live & ~lines;
        held |= live;
    }
    cache->held_lines -= count(held & lines);
    holding->dirty &= held;
}

void shadow_cache_remove(shadow_cache *cache, shadow_holding *holding, uint64_t lines) {
    take_out(cache, holding, lines);
    holding->dirty &= ~lines;
}

static inline void restamp(shadow_cache *cache, shadow_holding *holding, int age, uint32_t stamp) {
    shadow_tally moved = {count(holding->lines[age]), count(holding->lines[age] & holding->dirty)};
    shadow_tally *tallies = cache->tallies.items;
    tallies[holding->stamps[age]].lines -= moved.lines;
    tallies[holding->stamps[age]].dirty -= moved.dirty;
    tallies[stamp].lines += moved.lines;
    tallies[stamp].dirty += moved.dirty;
    holding->stamps[age] = stamp;
}

// Frees one of the ages, all in use, and returns it. The two that it wrongs least become one at
// their lines' mean stamp, so that scattered lines live no longer and no shorter on the whole.
static int merge_ages(shadow_cache *cache, shadow_holding *holding) {
    int young = 0;
    uint64_t least = UINT64_MAX;
    for (int age = 0; age + 1 < SHADOW_AGES; age++) {
        uint32_t a = count(holding->lines[age]);
        uint32_t b = count(holding->lines[age + 1]);
        uint64_t wrong =
            (uint64_t)(a < b ? a : b) * (holding->stamps[age] - holding->stamps[age + 1]);
        young = wrong < least ? age : young;
        least = wrong < least ? wrong : least;
    }
    uint64_t lines = holding->lines[young] | holding->lines[young + 1];
    uint64_t apart = holding->stamps[young] - holding->stamps[young + 1];
    uint32_t stamp =
        holding->stamps[young + 1] +
        (uint32_t)((apart * count(holding->lines[young]) + count(lines) / 2) / count(lines));
    restamp(cache, holding, young, stamp);
    restamp(cache, holding, young + 1, stamp);
    holding->lines[young + 1] = lines;
    return young;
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
    take_out(cache, holding, lines);
    uint32_t now = (uint32_t)cache->tallies.count - 1;
    if (holding->stamps[0] != now)
        open_age(cache, holding, now);
    holding->lines[0] |= lines;
    shadow_tally *tally = &cache->tallies.items[now];
    tally->lines += count(lines);
    tally->dirty += count(lines & holding->dirty);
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
    // Stamps leave whole, and each may be a page over its size.
    bool full = cache->held_lines + 2 * cache->stamp_lines + 64 >= cache->capacity_lines;
    return full ? cache->dirty_victims : 0;
}
