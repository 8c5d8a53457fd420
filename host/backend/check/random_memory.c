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

void random_memory_draw(random_source *random, const uint64_t capacities[CAPACITY_COUNT],
                        machine *arch) {
    for (unsigned level = 0; level < CACHE_COUNT; level++) {
        bool is_first = level < CACHE_L2;
        draw_cache(random, is_first ? 12 : capacities[CAPACITY_WAYS], is_first ? 16 : 64,
                   &arch->caches[level]);
        arch->caches[level].latency_cycles =
            is_first ? between(random, 1, 5) : between(random, 5, 40);
    }
    arch->caches[CACHE_L2].shared = chance(random, 40);
    arch->caches[CACHE_L3].shared = arch->caches[CACHE_L2].shared || chance(random, 70);
    if (chance(random, 30))
        arch->caches[CACHE_L3].size_bytes = 0;
    arch->interconnect.latency_cycles = between(random, 0, 50);
    arch->interconnect.bytes_per_cycle = any_scale(random, 512) / 3.0;
    arch->paging.page_bytes = 4096;
    arch->dram.channels = 1;
    arch->dram.latency_ns = any_scale(random, 1000);
    arch->dram.bandwidth_gb_per_s = any_scale(random, 512) / 3.0;
}
