// Follows the accesses within a page of 4 KiB as they rise or fall, whichever instructions make
// them, and goes on into the next page. Steps of one or two lines fetch every line, and longer
// equal steps only the lines that they reach.
#include <stdlib.h>

#include "base/lru_table.h"
#include "base/memory.h"
#include "models/prefetchers/run.h"

#define STREAMS 64
#define WAYS 16
#define PAGE_BYTES 4096
#define DENSE_LINES 2

typedef struct {
    machine_prefetcher settings;
    lru_table pages;
    address_run runs[STREAMS];
} stream_state;

static void *create(const machine_prefetcher *settings) {
    stream_state *self = MEMORY_NEW(stream_state, 1);
    self->settings = *settings;
    self->pages = lru_table_create(STREAMS, WAYS);
    return self;
}

static void destroy(void *state) {
    stream_state *self = state;
    lru_table_free(&self->pages);
    free(self);
}

// Arrays of one size would otherwise meet in one set.
static uint64_t page_key(uint64_t address) {
    const uint64_t page = address / PAGE_BYTES;
    return page << 8 | (page * UINT64_C(0x9e3779b97f4a7c15)) >> 56;
}

// How many of the run's steps lead to `address`, or 0 if it lies behind or past what was asked for.
static uint32_t steps_to(const address_run *run, uint64_t address) {
    const int64_t distance = (int64_t)(address - run->address);
    if (run->step == 0 || distance % run->step != 0)
        return 0;
    const int64_t steps = distance / run->step;
    return steps > 0 && steps <= (run->lead > 0 ? run->lead + 1 : 1) ? (uint32_t)steps : 0;
}

// The run that a neighbouring page hands on, or a new one.
static address_run run_into(const stream_state *self, uint64_t address) {
    for (int side = -1; side <= 1; side += 2) {
        const lru_entry *page =
            lru_table_guess(&self->pages, page_key(address + (uint64_t)side * PAGE_BYTES));
        const address_run *run = page ? &self->runs[page - self->pages.entries] : NULL;
        if (run && steps_to(run, address))
            return *run;
    }
    return (address_run){.address = address};
}

static unsigned observe(void *state, const prefetch_trigger *access, uint64_t *lines) {
    stream_state *self = state;
    const uint64_t address = prefetch_line(access) * TRACE_LINE_BYTES;
    bool is_known;
    lru_entry *page = lru_table_claim(&self->pages, page_key(address), &is_known);
    lru_table_touch(&self->pages, page);
    address_run *run = &self->runs[page - self->pages.entries];
    if (!is_known)
        *run = run_into(self, address);
    const uint32_t steps = steps_to(run, address);
    if (steps)
        return address_run_follow(run, address, run->step, steps, &self->settings, lines);
    const int64_t line_step = (int64_t)(address - run->address) / TRACE_LINE_BYTES;
    // One that comes late, as a stencil's rear does, leaves a run that has been asked for alone.
    if (line_step == 0 || (access->was_prefetched && run->lead > 0))
        return 0;
    const int64_t step = llabs(line_step) > DENSE_LINES ? line_step : line_step < 0 ? -1 : 1;
    return address_run_follow(run, address, step * TRACE_LINE_BYTES, (uint32_t)(line_step / step),
                              &self->settings, lines);
}

const cache_prefetcher stream_prefetcher = {"stream", create, destroy, observe};
