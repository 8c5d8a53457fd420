// A set-associative table of keys that forgets the least recently used. Most hits take one probe,
// however many ways there are. A user keeps what belongs to a key in an array, by entry.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LRU_KEY_BITS 44

typedef struct {
    uint64_t tag;  // the key, below the table's epoch
    uint64_t used; // when, in steps of two. The lowest bit is a mark, which a use clears
} lru_entry;

typedef struct {
    lru_entry *entries;
    uint32_t *hints; // where a key with that hash was last found
    uint32_t sets, ways, hint_bits;
    uint64_t epoch, clock;
} lru_table;

// `entries` is a multiple of `ways` (256 at most), or less for one set. With none, the table has
// none to use.
lru_table lru_table_create(uint32_t entries, uint32_t ways);
void lru_table_free(lru_table *self);
// In constant time.
void lru_table_clear(lru_table *self);

static inline uint32_t *lru_table_hint(const lru_table *self, uint64_t key) {
    return &self->hints[(key + (key >> self->hint_bits) * 0x9e3779) &
                        ((1U << self->hint_bits) - 1)];
}

// The key's entry, if the first probe finds it. It does not count as a use.
static inline lru_entry *lru_table_guess(const lru_table *self, uint64_t key) {
    lru_entry *entry = &self->entries[*lru_table_hint(self, key)];
    return entry->tag == (key | self->epoch) ? entry : NULL;
}

static inline void lru_table_touch(lru_table *self, lru_entry *entry) {
    entry->used = self->clock += 2;
}

static inline bool lru_entry_is_marked(const lru_entry *entry) {
    return entry->used & 1;
}

static inline void lru_entry_mark(lru_entry *entry) {
    entry->used |= 1;
}

// The key's entry or NULL. It does not count as a use.
lru_entry *lru_table_find(const lru_table *self, uint64_t key);
// The same, but a key that is not there takes the place of its set's oldest, as just used.
lru_entry *lru_table_claim(lru_table *self, uint64_t key, bool *hit);
// How many entries of the key's set are marked.
uint32_t lru_table_count_marked(const lru_table *self, uint64_t key);
void lru_table_remove(lru_table *self, uint64_t key);

// Uses the key, and says whether it was there.
static inline bool lru_table_hits(lru_table *self, uint64_t key) {
    lru_entry *entry = lru_table_guess(self, key);
    bool hit = entry;
    lru_table_touch(self, entry ? entry : lru_table_claim(self, key, &hit));
    return hit;
}
