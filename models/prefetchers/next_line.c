// Asks for the `degree` lines after each one that is missed, or used after a prefetch (Smith's
// tagged prefetch).
#include <stdlib.h>

#include "base/memory.h"
#include "models/prefetchers/prefetcher.h"

static void *create(const machine_prefetcher *settings) {
    machine_prefetcher *self = MEMORY_NEW(machine_prefetcher, 1);
    *self = *settings;
    return self;
}

static unsigned observe(void *state, const prefetch_trigger *access, uint64_t *lines) {
    const machine_prefetcher *self = state;
    for (unsigned i = 0; i < self->degree; i++)
        lines[i] = prefetch_line(access) + 1 + i;
    return self->degree;
}

const cache_prefetcher next_line_prefetcher = {"next-line", create, free, observe};
