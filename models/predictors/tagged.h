// The tagged entries of a TAGE predictor, for directions or for targets. A branch has one place for
// each length of history. All lengths draw on one pool, as the banks of TAGE-SC-L do, so that the
// pool may have any size and a program fills it with the lengths that it needs.
#pragma once

#include <stdbool.h>

#include "models/predictors/path_history.h"

typedef struct {
    uint16_t tag;
    int8_t counter; // its meaning is the predictor's
    uint8_t useful; // it was right where a shorter history was wrong, and is not to be replaced
} tagged_entry;

typedef struct {
    tagged_entry *entries;
    uint32_t size;
    uint32_t refusals; // places found useful, less those found free
    uint64_t random;
} tagged_pool;

typedef struct {
    uint32_t places[PATH_LENGTHS];
    uint16_t tags[PATH_LENGTHS];
    unsigned hits; // bit n set: the entry for length n is this branch's
} tagged_lookup;

tagged_pool tagged_create(uint32_t size);
void tagged_destroy(tagged_pool *self);

// `site` is scattered.
static inline void tagged_look_up(const tagged_pool *self, const path_history *path, uint64_t site,
                                  tagged_lookup *found) {
    unsigned hits = 0;
#pragma GCC unroll 8
    for (unsigned i = PATH_LENGTHS; i-- > 0;) {
        const uint64_t key = path_history_hash(path, i) + site;
        const uint32_t place = (uint32_t)((key >> 32) * self->size >> 32);
        const uint16_t tag = (uint16_t)(key >> 16);
        found->places[i] = place;
        found->tags[i] = tag;
        hits = 2 * hits + (self->entries[place].tag == tag);
    }
    found->hits = hits;
}

// The longest of some lengths, of which there must be one.
static inline unsigned tagged_longest(unsigned hits) {
    return 31 - (unsigned)__builtin_clz(hits);
}

// After a misprediction: claims up to `most` entries for longer histories than any that hit, and
// starts them at `counter`. Returns their lengths, a bit each.
unsigned tagged_claim(tagged_pool *self, const tagged_lookup *found, unsigned most, int8_t counter);
