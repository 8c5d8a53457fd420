// The time that one core's front end takes to deliver its instructions: through its micro-op cache
// or its decoders, past taken branches, and after misses of the instruction TLB. The engine hears
// of it as a cost on the next branch.
#pragma once

#include "hls/protocol.h"
#include "models/tlb/tlb.h"

#define FETCH_TIME_BITS 12 // times here are in cycles, with this many bits of fraction

typedef struct {
    const machine *arch;
    lru_table cached_lines; // those in the micro-op cache
    uint32_t cached_time, decoded_time;
    uint32_t taken_times[2];   // up to a taken branch, and up to a call or a return
    uint32_t cycle_mask;       // the bits of a fraction, if a taken branch ends its cycle
    uint32_t instruction_time; // in the present line
    uint64_t page;             // the same
    uint64_t owed, since_taken;
    uint64_t tlb_accesses, tlb_misses, walks; // the owner may clear these
} fetch_path;

static inline bool fetch_is_limited(const machine_front_end *front) {
    return front->fetch_width || front->uop_cache_entries || front->taken_branch_cycles > 0 ||
           front->call_cycles > 0;
}

fetch_path fetch_path_create(const machine *arch);
void fetch_path_free(fetch_path *self);
void fetch_path_translate(fetch_path *self, tlb *pages, uint64_t line);

static inline void fetch_path_enter(fetch_path *self, tlb *pages, uint64_t line) {
    self->tlb_accesses++;
    if (line >> (TLB_SMALL_PAGE_SHIFT - LINE_SHIFT) != self->page)
        fetch_path_translate(self, pages, line);
    if (self->cached_lines.entries)
        self->instruction_time =
            lru_table_hits(&self->cached_lines, line) ? self->cached_time : self->decoded_time;
}

static inline void fetch_path_stall(fetch_path *self, uint64_t cycles) {
    self->owed += cycles << FETCH_TIME_BITS;
}

static inline void fetch_path_deliver(fetch_path *self, uint64_t instructions, bool ends_taken,
                                      bool is_call) {
    const uint64_t time = instructions * self->instruction_time;
    const uint64_t spent = self->since_taken + time;
    const uint64_t least = self->taken_times[is_call];
    const uint64_t whole = (spent + self->cycle_mask) & ~(uint64_t)self->cycle_mask;
    const uint64_t idle = (whole < least ? least : whole) - spent;
    const uint64_t if_taken = 0 - (uint64_t)ends_taken; // the host could not predict a branch here
    self->owed += time + (idle & if_taken);
    self->since_taken = spent & ~if_taken;
}

// The field of a word that pays what is owed. It leaves half of its range for a BTB miss.
static inline uint64_t fetch_path_pay(fetch_path *self) {
    const unsigned shift = FETCH_TIME_BITS - FETCH_COST_FRACTION_BITS;
    const uint64_t cost = self->owed >> shift < INT16_MAX ? self->owed >> shift : INT16_MAX;
    self->owed -= cost << shift;
    return cost << WORD_FETCH_COST;
}
