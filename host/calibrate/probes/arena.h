// The memory that the probes load from. It comes as a program's own does, with no hint, so it has
// the pages that programs get.
#pragma once

#include "base/failure.h"
#include "base/random.h"
#include "host/calibrate/measurements.h"

#define ARENA_WORD UINT64_C(0x0101010101010101) // what each word holds

typedef struct {
    char *bytes;
    uint64_t size_bytes;
    bool has_huge_pages;
    random_source random;
} arena;

// Takes less than `wanted_bytes`, a power of two, if this process may not have twice as much.
bool arena_open(arena *self, uint64_t wanted_bytes, failure *why);
void arena_close(arena *self);

// The offset of the one line that stands for a page. These lines fall evenly on a cache's sets.
static inline uint64_t arena_line_of_page(uint64_t page) {
    return page * SMALL_PAGE_BYTES + (page * UINT64_C(0x9e3779b97f4a7c15) >> 58) * TRACE_LINE_BYTES;
}

// The load's address waits for `word`, which an earlier load gave.
static inline uint64_t arena_load_after(uint64_t word, const char *address) {
    __asm__ volatile("add %1, %0; mov (%0), %0"
                     : "+r"(word)
                     : "r"((uintptr_t)address - ARENA_WORD)
                     : "cc");
    return word;
}

// Picks a line in each of `count` pages that lie side by side, and gives their offsets in random
// order. Their pages are left in the TLBs, and they in no cache.
void arena_pick_flushed(arena *self, uint32_t *offsets, size_t count);
