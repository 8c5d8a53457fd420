#include "host/sim/footprint_words.h"

#include "host/backend/words.h"

size_t footprint_words_encode(const warming_page *page, core_models *models, uint64_t *words) {
    data_path *path = &models->data;
    const uint64_t first_line = page->number * PROFILE_PAGE_LINES;
    const bool is_code = page->use == WARMING_CODE;
    uint64_t *out = words;
    translation found;
    tlb_translate(&path->pages, is_code ? TLB_CODE : TLB_DATA, first_line << LINE_SHIFT, &found);
    for (uint32_t i = 0; i < found.load_count && !is_code; i++)
        *out++ = OPCODE_WALK | word_address(found.loads[i]);
    for (uint64_t left = page->touched; left; left &= left - 1) {
        const uint64_t line = first_line + (uint64_t)__builtin_ctzll(left);
        unsigned opcode = page->written & left & -left ? OPCODE_STORE : OPCODE_LOAD;
        if (is_code) {
            opcode = OPCODE_FETCH;
        } else if (page->use == WARMING_PAST_CACHES) {
            opcode = OPCODE_STREAMING_STORE;
            prefetch_unit_remove(&path->prefetchers, line);
        } else if (page->is_recent) {
            prefetch_unit_place(&path->prefetchers, CACHE_L1D, line);
        }
        *out++ = opcode | word_address(line << LINE_SHIFT);
    }
    return (size_t)(out - words);
}
