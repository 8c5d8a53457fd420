#include "host/sim/words/fetch_path.h"

#include <math.h>

// A line of x86-64 code holds about 16 instructions, of which not all run, and the micro-op cache's
// own rows are seldom full.
#define ENTRIES_PER_LINE 12
#define CACHE_WAYS 8

static uint32_t time_at(uint32_t width) {
    return width ? (1U << FETCH_TIME_BITS) / width : 0;
}

static uint32_t time_of(double cycles) {
    return (uint32_t)round(ldexp(cycles, FETCH_TIME_BITS));
}

fetch_path fetch_path_create(const machine *arch) {
    const machine_front_end *front = &arch->core.front;
    const uint32_t set_entries = ENTRIES_PER_LINE * CACHE_WAYS;
    const uint32_t sets = (front->uop_cache_entries + set_entries - 1) / set_entries;
    return (fetch_path){
        .arch = arch,
        .cached_lines = lru_table_create(sets * CACHE_WAYS, CACHE_WAYS),
        .cached_time = time_at(front->fetch_width),
        .decoded_time = time_at(front->decode_width),
        .taken_times = {time_of(front->taken_branch_cycles),
                        time_of(fmax(front->taken_branch_cycles, front->call_cycles))},
        .cycle_mask = machine_taken_ends_cycle(front) ? time_of(1) - 1 : 0,
        .instruction_time = time_at(front->fetch_width),
        .page = UINT64_MAX};
}

void fetch_path_free(fetch_path *self) {
    lru_table_free(&self->cached_lines);
}

// Code has few pages, so the entries that a walk loads are taken to be in the L2.
void fetch_path_translate(fetch_path *self, tlb *pages, uint64_t line) {
    const machine_paging *paging = &self->arch->paging;
    self->page = line >> (TLB_SMALL_PAGE_SHIFT - LINE_SHIFT);
    translation found;
    tlb_translate(pages, TLB_CODE, line << LINE_SHIFT, &found);
    self->tlb_misses += found.missed;
    self->walks += found.load_count > 0;
    if (found.missed)
        fetch_path_stall(self, paging->second_cycles);
    if (found.load_count)
        fetch_path_stall(self,
                         paging->walk_cycles + (uint64_t)found.load_count *
                                                   self->arch->caches[CACHE_L2].latency_cycles);
}
