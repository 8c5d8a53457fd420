#include "base/lru_table.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

#define FIRST_EPOCH (UINT64_C(1) << LRU_KEY_BITS)
#define HINTS_PER_ENTRY 4

lru_table lru_table_create(uint32_t entries, uint32_t ways) {
    lru_table self = {.epoch = FIRST_EPOCH};
    if (entries == 0)
        return self;
    self.ways = ways < entries ? ways : entries;
    self.sets = entries / self.ways;
    while (UINT64_C(1) << self.hint_bits < (uint64_t)entries * HINTS_PER_ENTRY)
        self.hint_bits++;
    self.entries = MEMORY_NEW(lru_entry, entries);
    self.hints = MEMORY_NEW(uint32_t, (size_t)1 << self.hint_bits);
    return self;
}

void lru_table_free(lru_table *self) {
    free(self->entries);
    free(self->hints);
}

void lru_table_clear(lru_table *self) {
    self->epoch += FIRST_EPOCH;
    if (self->epoch == 0 && self->entries)
        memset(self->entries, 0, (size_t)self->sets * self->ways * sizeof *self->entries);
    if (self->epoch == 0)
        self->epoch = FIRST_EPOCH;
}

static lru_entry *set_of(const lru_table *self, uint64_t key) {
    const uint32_t sets = self->sets;
    return self->entries + (sets & (sets - 1) ? key % sets : key & (sets - 1)) * self->ways;
}

lru_entry *lru_table_find(const lru_table *self, uint64_t key) {
    lru_entry *set = set_of(self, key);
    for (uint32_t way = 0; way < self->ways; way++)
        if (set[way].tag == (key | self->epoch))
            return &set[way];
    return NULL;
}

lru_entry *lru_table_claim(lru_table *self, uint64_t key, bool *hit) {
    lru_entry *entry = lru_table_guess(self, key);
    if (!entry)
        entry = lru_table_find(self, key);
    *hit = entry;
    if (!entry) {
        // The way rides below the time, so that the search has no branch to mispredict.
        lru_entry *set = set_of(self, key);
        uint64_t oldest = UINT64_MAX;
        for (uint32_t way = 0; way < self->ways; way++) {
            const uint64_t age = set[way].used << 8 | way;
            oldest = age < oldest ? age : oldest;
        }
        entry = &set[oldest & 0xff];
        entry->tag = key | self->epoch;
        lru_table_touch(self, entry);
    }
    *lru_table_hint(self, key) = (uint32_t)(entry - self->entries);
    return entry;
}

uint32_t lru_table_count_marked(const lru_table *self, uint64_t key) {
    const lru_entry *set = set_of(self, key);
    uint32_t count = 0;
    for (uint32_t way = 0; way < self->ways; way++)
        count += lru_entry_is_marked(&set[way]) & ((set[way].tag ^ self->epoch) < FIRST_EPOCH);
    return count;
}

void lru_table_remove(lru_table *self, uint64_t key) {
    lru_entry *entry = lru_table_find(self, key);
    if (entry)
        *entry = (lru_entry){0};
}
