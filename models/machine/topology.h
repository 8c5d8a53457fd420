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
    // What the L3 is to the caches inside it. Behind a shared L2 it is never inclusive.
    //
    // A non-inclusive one takes every line that comes from memory, and the dirty lines that leave
    // an L2. What it evicts stays in the L2s.
    //
    // A victim cache takes every line that leaves an L2, clean or dirty, and no other. A hit frees
    // the line unless another core holds it too, and a dirty line stays dirty as it moves in. So it
    // adds to the L2s' capacity. Clean lines take no time on the interconnect as they leave an L2.
    //
    // With either behind private L2s, `home` is still the L3, whose latency a directory beside it
    // shares. A line that only other cores' L2s hold, even a clean one, is a miss in the L3 and a
    // transfer. PLACE_SHARED puts a line into the L3 alone, and the other placements act as the
    // accesses that they stand for. A flush's shared share is that of the dirty ones among the
    // lines that leave the L3.
    inclusion_policy inclusion;
} cache_topology;

static inline cache_topology topology_of(const machine *arch) {
    const machine_cache *caches = arch->caches;
    cache_topology shape = {.last = caches[CACHE_L3].size_bytes ? CACHE_L3 : CACHE_L2,
                            .last_private = CACHE_L1D};
    while (shape.last_private < shape.last && !caches[shape.last_private + 1].shared)
        shape.last_private = (cache_level)(shape.last_private + 1);
    shape.home_has_data = shape.last_private < shape.last;
    shape.home = shape.home_has_data ? (cache_level)(shape.last_private + 1) : shape.last;
    if (shape.last == CACHE_L3 && shape.home_has_data)
        shape.inclusion = (inclusion_policy)arch->l3_inclusion;
    if (shape.home < shape.last && shape.inclusion == INCLUSION_INCLUSIVE)
        shape.inclusion = INCLUSION_NON_INCLUSIVE;
    return shape;
}

static inline bool topology_is_shared(cache_topology shape, cache_level level) {
    return level > shape.last_private && level <= shape.last;
}
