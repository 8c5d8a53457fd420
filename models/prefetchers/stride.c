// Follows each load or store whose addresses lie a constant stride apart (Baer and Chen). It hears
// only of new lines, so a stride of less than a line shows as one line.
#include <stdlib.h>

#include "base/lru_table.h"
#include "base/memory.h"
#include "models/prefetchers/run.h"

#define SITES 64
#define WAYS 8

typedef struct {
    machine_prefetcher settings;
    lru_table sites;
    address_run runs[SITES];
} stride_state;

static void *create(const machine_prefetcher *settings) {
    stride_state *self = MEMORY_NEW(stride_state, 1);
    self->settings = *settings;
    self->sites = lru_table_create(SITES, WAYS);
    return self;
}

static void destroy(void *state) {
    stride_state *self = state;
    lru_table_free(&self->sites);
    free(self);
}

static unsigned observe(void *state, const prefetch_trigger *access, uint64_t *lines) {
    stride_state *self = state;
    bool is_known;
    lru_entry *site = lru_table_claim(&self->sites, access->site, &is_known);
    lru_table_touch(&self->sites, site);
    address_run *run = &self->runs[site - self->sites.entries];
    if (!is_known) {
        *run = (address_run){.address = access->address};
        return 0;
    }
    int64_t step = (int64_t)(access->address - run->address);
    const int64_t line_step = (int64_t)(prefetch_line(access) - run->address / TRACE_LINE_BYTES);
    if (line_step == 0)
        return 0;
    // Lines that the cache had already leave gaps of whole steps in what is heard.
    if (run->length > 1 && step % run->step == 0 && step / run->step > 0 &&
        step / run->step <= run->lead + 1)
        return address_run_follow(run, access->address, run->step, (uint32_t)(step / run->step),
                                  &self->settings, lines);
    if (llabs(line_step) == 1 &&
        (llabs(step) < TRACE_LINE_BYTES || run->step == line_step * TRACE_LINE_BYTES))
        step = line_step * TRACE_LINE_BYTES;
    return address_run_follow(run, access->address, step, 1, &self->settings, lines);
}

const cache_prefetcher stride_prefetcher = {"stride", create, destroy, observe};
