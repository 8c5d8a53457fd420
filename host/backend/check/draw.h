// The random choices of the differential test.
#pragma once

#include <stdbool.h>

#include "base/random.h"

static inline uint32_t between(random_source *random, uint32_t least, uint32_t most) {
    return least + (uint32_t)random_below(random, most - least + 1);
}

static inline bool chance(random_source *random, unsigned percent) {
    return between(random, 0, 99) < percent;
}

// From 1 to `most`, with small values as likely as large ones.
static inline uint32_t any_scale(random_source *random, uint64_t most) {
    uint64_t scale = UINT64_C(2) << between(random, 0, 63 - (uint32_t)__builtin_clzll(most));
    return between(random, 1, (uint32_t)(scale < most ? scale : most));
}
