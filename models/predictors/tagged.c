#include "models/predictors/tagged.h"

#include <stdlib.h>

#include "base/memory.h"

tagged_pool tagged_create(uint32_t size) {
    return (tagged_pool){.entries = MEMORY_NEW(tagged_entry, size), .size = size};
}

void tagged_destroy(tagged_pool *self) {
    free(self->entries);
}

// Once most places refuse, what was useful long ago has to make room.
static void age(tagged_pool *self) {
    for (uint32_t i = 0; i < self->size; i++)
        self->entries[i].useful >>= 1;
    self->refusals = 0;
}

unsigned tagged_claim(tagged_pool *self, const tagged_lookup *found, unsigned most,
                      int8_t counter) {
    unsigned length = found->hits ? tagged_longest(found->hits) + 1 : 0;
    // Now and then a length is passed over, or two branches could evict each other for ever.
    self->random = self->random * PATH_RADIX + 1;
    length += self->random >> 62 == 0 && length + 1 < PATH_LENGTHS;
    unsigned claimed = 0;
    for (; length < PATH_LENGTHS && most > 0; length++) {
        tagged_entry *entry = &self->entries[found->places[length]];
        if (entry->useful) {
            self->refusals++;
            continue;
        }
        *entry = (tagged_entry){.tag = found->tags[length], .counter = counter};
        self->refusals -= self->refusals > 0;
        claimed |= 1U << length++; // the next length would learn much the same
        most--;
    }
    if (self->refusals > self->size / 16)
        age(self);
    return claimed;
}
