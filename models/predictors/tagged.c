#include "models/predictors/tagged.h"

#include <stdlib.h>

#include "base/memory.h"

#define REFUSALS_SHARE 16

tagged_pool tagged_create(uint32_t size) {
    return (tagged_pool){.entries = MEMORY_NEW(tagged_entry, size), .size = size};
}

void tagged_destroy(tagged_pool *self) {
    free(self->entries);
}

// Once most places refuse, what was useful long ago has to make room.
static void age(tagged_pool *self) {
    for (uint32_t i = 0; i < self->size; i++)
        self->entries[i].useful = false;
    self->refusals = 0;
}

uint32_t tagged_claim(tagged_pool *self, const tagged_lookup *found, int8_t counter) {
    if (self->refusals > self->size / REFUSALS_SHARE)
        age(self);
    int length = tagged_longest(found->hits) + 1;
    // Now and then a length is passed over, or two branches could evict each other for ever.
    self->random = self->random * PATH_RADIX + 1;
    length += self->random >> 30 == 0 && length + 1 < PATH_LENGTHS;
    for (; length < PATH_LENGTHS; length++) {
        tagged_entry *entry = &self->entries[found->places[length]];
        if (!entry->useful) {
            *entry = (tagged_entry){.tag = found->tags[length], .counter = counter};
            self->refusals -= self->refusals > 0;
            return found->places[length];
        }
        self->refusals++;
    }
    return TAGGED_NO_PLACE;
}
