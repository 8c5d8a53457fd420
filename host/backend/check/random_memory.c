#include "host/backend/check/random_memory.h"

#include "host/backend/check/draw.h"

static void draw_cache(random_source *random, uint64_t most_ways, uint64_t most_sets,
                       machine_cache *cache) {
    uint64_t sets = any_scale(random, most_sets);
    if (chance(random, 60))
        sets = UINT64_C(1) << (63 - __builtin_clzll(sets));
    cache->ways = any_scale(random, most_ways);
    cache->size_bytes = sets * cache->ways * TRACE_LINE_BYTES;
}

static void draw_caches(random_source *random, const uint64_t *capacities, machine *arch) {
    machine_cache *caches = arch->caches;
    for (unsigned level = 0; level < CACHE_COUNT; level++) {
        machine_cache *cache = &caches[level];
        bool is_first = level < CACHE_L2;
        // The hash moves whole pages, so it needs more sets than a page has lines.
        cache->hashed = !is_first && chance(random, 30);
        cache->hashes_halves = chance(random, 50);
        if (cache->hashed)
            draw_cache(random, 4, 1024, cache);
        else
            draw_cache(random, is_first ? 12 : capacities[CAPACITY_WAYS], is_first ? 16 : 64,
                       cache);
        cache->latency_cycles = is_first ? between(random, 1, 5) : between(random, 5, 40);
        if (level != CACHE_L1I && chance(random, 50))
            cache->replacement = between(random, REPLACEMENT_RANDOM, REPLACEMENT_DRRIP);
    }
    caches[CACHE_L2].shared = chance(random, 35);
    caches[CACHE_L3].shared = caches[CACHE_L2].shared || chance(random, 80);
    if (caches[CACHE_L3].shared)
        arch->l3_inclusion = between(random, INCLUSION_INCLUSIVE, INCLUSION_VICTIM);
    if (chance(random, 20))
        caches[CACHE_L3].size_bytes = 0;
}

static void draw_dram(random_source *random, const uint64_t *capacities, machine *arch) {
    arch->dram.latency_ns = any_scale(random, 1000);
    arch->dram.bandwidth_gb_per_s = any_scale(random, 512) / 3.0;
    arch->dram.write_overlap = between(random, 0, 3) / 3.0;
    arch->dram.channels =
        chance(random, 30) ? 1 : any_scale(random, capacities[CAPACITY_DRAM_CHANNELS]);
    arch->dram.banks = chance(random, 40) ? 0 : 1U << (any_scale(random, 7) - 1);
    arch->dram.row_bytes = 256U << between(random, 0, 8);
    arch->dram.row_miss_ns = any_scale(random, 200) - 1;
}

void random_memory_draw(random_source *random, const uint64_t capacities[CAPACITY_COUNT],
                        machine *arch) {
    draw_caches(random, capacities, arch);
    draw_dram(random, capacities, arch);
    arch->paging.page_bytes = 4096;
    arch->interconnect.latency_cycles = between(random, 0, 50);
    arch->interconnect.bytes_per_cycle = any_scale(random, 512) / 3.0;
    arch->interconnect.write_overlap = between(random, 0, 3) / 3.0;
    arch->interconnect.contention = chance(random, 30);
}
