// The shape of a machine's caches. The engine's registers, the analytical model, the shadow and the
// sampler all take it from here.
#pragma once

#include "models/machine/machine.h"

typedef struct {
    cache_level last;         // the outermost cache
    cache_level last_private; // the outermost that a core has to itself; those beyond it are shared
    // Where a core's request meets those of the others: the first shared cache, or else just behind
    // the last one, in a directory without data that answers in that cache's time.
    cache_level home;
    bool home_has_data;
} cache_topology;

static inline cache_topology topology_of(const machine *arch) {
    const machine_cache *caches = arch->caches;
    cache_topology shape = {.last = caches[CACHE_L3].size_bytes ? CACHE_L3 : CACHE_L2,
                            .last_private = CACHE_L1D};
    while (shape.last_private < shape.last && !caches[shape.last_private + 1].shared)
        shape.last_private = (cache_level)(shape.last_private + 1);
    shape.home_has_data = shape.last_private < shape.last;
    shape.home = shape.home_has_data ? (cache_level)(shape.last_private + 1) : shape.last;
    return shape;
}

static inline bool topology_is_shared(cache_topology shape, cache_level level) {
    return level > shape.last_private && level <= shape.last;
}
