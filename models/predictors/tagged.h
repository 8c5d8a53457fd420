// The tagged entries of a TAGE predictor, for directions or for targets. A branch has one place for
// each length of history. All lengths draw on one pool, as the banks of TAGE-SC-L do, so that the
// pool may have any size and a program fills it with the lengths that it needs.
#pragma once

#include <smmintrin.h>

#include "models/predictors/path_history.h"

typedef struct {
    uint16_t tag;
    int8_t counter; // its meaning is the predictor's
    bool useful;    // it was right where a shorter history was wrong, and is not to be replaced
} tagged_entry;

typedef struct {
    tagged_entry *entries;
    uint32_t size;
    uint32_t refusals; // places found useful, less those found free
    uint32_t random;
} tagged_pool;

typedef struct {
    uint32_t places[PATH_LENGTHS];
    uint16_t tags[PATH_LENGTHS];
    unsigned hits; // bit n set: the entry for length n is this branch's
} tagged_lookup;

tagged_pool tagged_create(uint32_t size);
void tagged_destroy(tagged_pool *self);

// Scales each key to the pool's size, so that its upper bits choose the place.
static inline __m128i tagged_places(__m128i keys, uint32_t size) {
    const __m128i scale = _mm_set1_epi32((int)size);
    const __m128i even = _mm_srli_epi64(_mm_mul_epu32(keys, scale), 32);
    return _mm_blend_epi16(even, _mm_mul_epu32(_mm_srli_epi64(keys, 32), scale), 0xcc);
}

// `site` is scattered. This is most of a predictor's time, hence all lengths at once.
static inline __attribute__((always_inline)) void tagged_look_up(const tagged_pool *self,
                                                                 const path_history *path,
                                                                 uint32_t site,
                                                                 tagged_lookup *found) {
    const path_lanes low = path_history_hashes(path, 0) + site;
    const path_lanes high = path_history_hashes(path, 1) + site;
    const __m128i tags = _mm_packus_epi32((__m128i)(low & 0xffff), (__m128i)(high & 0xffff));
    _mm_storeu_si128((__m128i *)found->tags, tags);
    _mm_storeu_si128((__m128i *)found->places, tagged_places((__m128i)low, self->size));
    _mm_storeu_si128((__m128i *)found->places + 1, tagged_places((__m128i)high, self->size));
    uint16_t held __attribute__((vector_size(16))) = {0};
#pragma GCC unroll 8
    for (unsigned i = 0; i < PATH_LENGTHS; i++)
        held[i] = self->entries[found->places[i]].tag;
    const __m128i equal = _mm_cmpeq_epi16((__m128i)held, tags);
    found->hits = (unsigned)_mm_movemask_epi8(_mm_packs_epi16(equal, _mm_setzero_si128()));
}

// The longest of some lengths, or -1 if there are none.
static inline int tagged_longest(unsigned hits) {
    return 30 - __builtin_clz(2 * hits + 1);
}

// After a misprediction: claims an entry for a longer history than any that hit, and starts it at
// `counter`. Returns its place, or TAGGED_NO_PLACE if all were useful.
#define TAGGED_NO_PLACE UINT32_MAX
uint32_t tagged_claim(tagged_pool *self, const tagged_lookup *found, int8_t counter);
