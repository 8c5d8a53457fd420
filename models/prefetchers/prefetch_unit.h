// One core's two prefetchers, and the copy of its L1D's and L2's tags through which they see its
// misses. The copy has LRU, holds no code and hears of no invalidation.
#pragma once

#include "base/lru_table.h"
#include "models/prefetchers/prefetcher.h"

#define PREFETCH_LEVELS 2 // from CACHE_L1D on

typedef struct {
    const cache_prefetcher *kind; // NULL for none
    void *state;
    lru_table tags;  // a line is marked from its prefetch until its first use
    uint64_t useful; // such first uses; the owner may clear it
} prefetch_level;

// A level has tags if anything can prefetch into it or the one behind it.
typedef struct {
    prefetch_level levels[PREFETCH_LEVELS];
    uint64_t load_misses; // of both levels
} prefetch_unit;

typedef struct {
    uint64_t line;
    cache_level level; // where it is wanted
} prefetch_request;

// Each line that the L1D asks for is also an access to the L2.
#define PREFETCH_MAX_REQUESTS (PREFETCH_MAX_DEGREE * (PREFETCH_MAX_DEGREE + 2))

prefetch_unit prefetch_unit_create(const machine *arch);
void prefetch_unit_free(prefetch_unit *self);
// Empties the tags, and lets the prefetchers keep what they have learnt.
void prefetch_unit_flush(prefetch_unit *self);
// The most requests that one access causes on this machine.
unsigned prefetch_unit_most_requests(const machine *arch);

// Gives the requests that follow from a load or store.
unsigned prefetch_unit_access(prefetch_unit *self, prefetch_trigger access,
                              prefetch_request *requests);
static inline bool prefetch_unit_holds(const prefetch_unit *self, uint64_t line) {
    return lru_table_find(&self->levels[0].tags, line) ||
           lru_table_find(&self->levels[1].tags, line);
}
// The program has asked for the line itself.
void prefetch_unit_note_prefetch(prefetch_unit *self, cache_level level, uint64_t line);
// The line is in that level and those behind it, or in none, and no prefetcher is to know why.
void prefetch_unit_place(prefetch_unit *self, cache_level level, uint64_t line);
void prefetch_unit_remove(prefetch_unit *self, uint64_t line);
