// Follows each load or store whose addresses lie a constant stride apart (Baer and Chen). It hears
// only of new lines, so a stride of less than a line shows as one line.
#include <stdlib.h>

#include "base/lru_table.h"
#include "base/memory.h"
#include "models/prefetchers/run.h"

#define SITES 64
#define WAYS 8
#define PAGE_BYTES 4096
#define LINES_IN_A_SET 3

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

// A stride that is a large power of two comes back to the same sets of the L1D. Lines that lead by
// more than a set can keep would be evicted before their use.
static unsigned follow(const stride_state *self, address_run *run, uint64_t address, int64_t step,
                       uint32_t steps, uint64_t *lines) {
    machine_prefetcher settings = self->settings;
    const uint32_t places = PAGE_BYTES >> __builtin_ctzll((uint64_t)step | PAGE_BYTES);
    if (settings.distance > LINES_IN_A_SET * places)
        settings.distance = LINES_IN_A_SET * places;
    return address_run_follow(run, address, step, steps, &settings, lines);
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
        return follow(self, run, access->address, run->step, (uint32_t)(step / run->step), lines);
    if (llabs(line_step) == 1 &&
        (llabs(step) < TRACE_LINE_BYTES || run->step == line_step * TRACE_LINE_BYTES))
        step = line_step * TRACE_LINE_BYTES;
    return follow(self, run, access->address, step, 1, lines);
}

const cache_prefetcher stride_prefetcher = {"stride", create, destroy, observe};
