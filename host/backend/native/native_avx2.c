// The native kernel for processors with AVX2, which searches a cache's set four ways at a time.
#include <immintrin.h>

#include "hls/state.h"

#define LANES 4
#define LANE_ORDER_UP                                                                              \
    _MM_SHUFFLE(2, 1, 0, 3) // each lane from the one below, the first from the last

// The last load of a set may reach into the next, or into the sharers that follow the last.
HOT __m256i load_ways(const uint64_t *ways) {
    return _mm256_loadu_si256((const __m256i *)ways);
}

HOT __m256i line_in_each_lane(uint64_t key) {
    return _mm256_set1_epi64x((int64_t)(key >> ENTRY_LINE));
}

// One bit for each lane that has the line.
HOT uint32_t matches(__m256i entries, __m256i line) {
    __m256i equal = _mm256_cmpeq_epi64(_mm256_srli_epi64(entries, ENTRY_LINE), line);
    return (uint32_t)_mm256_movemask_pd(_mm256_castsi256_pd(equal));
}

// These two do what their namesakes in hls/tags.h do.
#define OWN_SET_SEARCH

HOT uint32_t set_find(const uint64_t *set, uint32_t ways, uint64_t key) {
    const __m256i line = line_in_each_lane(key);
    for (uint32_t first = 0; first < ways; first += LANES) {
        uint32_t found = matches(load_ways(set + first), line);
        if (found)
            return first + LOWEST_BIT(found) < ways ? first + LOWEST_BIT(found) : ways;
    }
    return ways;
}

HOT uint64_t set_pull(uint64_t *set, uint32_t ways, uint64_t key) {
    const __m256i line = line_in_each_lane(key);
    __m256i carried = line; // what lands in the front, which the caller fills
    for (;; set += LANES, ways -= LANES) {
        __m256i entries = load_ways(set);
        __m256i rotated = _mm256_permute4x64_epi64(entries, LANE_ORDER_UP);
        __m256i moved = _mm256_blend_epi32(rotated, carried, 0x03);
        uint32_t found = matches(entries, line);
        if (found || ways <= LANES) {
            uint32_t last = LOWEST_BIT(found | (ways <= LANES ? 1U << (ways - 1) : 0));
            uint64_t entry = set[last];
            __m256i stays =
                _mm256_cmpgt_epi64(_mm256_setr_epi64x(0, 1, 2, 3), _mm256_set1_epi64x(last));
            _mm256_storeu_si256((__m256i *)set, _mm256_blendv_epi8(moved, entries, stays));
            return entry;
        }
        _mm256_storeu_si256((__m256i *)set, moved);
        carried = rotated;
    }
}

#include "host/backend/native/native_kernel.h"

void native_avx2_launch(engine_state *engine, const uint64_t *in, uint32_t count, uint64_t *out) {
    engine_launch(engine, in, count, out);
}
