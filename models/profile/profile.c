#include "models/profile/profile.h"

#include <endian.h>
#include <string.h>

uint32_t profile_nominal_latency(unsigned kind) {
    // A class that is left out has its family's. Stored profiles rest on these.
    static const uint8_t CYCLES[UOP_CLASS_COUNT] = {
        [UOP_INT_ALU] = 1,     [UOP_INT_MUL] = 3,     [UOP_INT_DIV] = 24,    [UOP_FP_ADD] = 3,
        [UOP_FP_MUL] = 5,      [UOP_FP_DIV] = 20,     [UOP_VEC_ALU] = 1,     [UOP_VEC_MUL] = 5,
        [UOP_VEC_SHUFFLE] = 1, [UOP_LOAD] = 4,        [UOP_STORE] = 1,       [UOP_BRANCH] = 1,
        [UOP_JUMP] = 1,        [UOP_INDIRECT] = 1,    [UOP_FENCE] = 12,      [UOP_DIV_F32] = 14,
        [UOP_DIV_F32X4] = 14,  [UOP_DIV_F32X8] = 28,  [UOP_DIV_F64X4] = 40,  [UOP_SQRT_F32] = 14,
        [UOP_SQRT_F32X4] = 14, [UOP_SQRT_F32X8] = 28, [UOP_SQRT_F64X4] = 40,
    };
    return CYCLES[kind] ? CYCLES[kind] : CYCLES[uop_family(kind)];
}

const uint32_t profile_overlap_uops[PROFILE_OVERLAP_COUNT] = {16, 32, 64, 96, 128, 192, 256, 512};

// The summary's plain numbers, in their stored order. The far ROBs follow them.
static const size_t scalar_offsets[] = {
    offsetof(profile_summary, path_cycles[0]),      offsetof(profile_summary, path_cycles[1]),
    offsetof(profile_summary, surprise_cycles),     offsetof(profile_summary, entropy_sum),
    offsetof(profile_summary, fresh_code_bytes),    offsetof(profile_summary, far_loads),
    offsetof(profile_summary, far_stores),          offsetof(profile_summary, chained_far_loads),
    offsetof(profile_summary, reuse.first_touches),
};
#define SCALAR_COUNT (sizeof scalar_offsets / sizeof scalar_offsets[0])

// How a page's mask of lines is stored.
enum {
    MASK_USUAL, // touched: all lines; written: none
    MASK_ONE,   // touched: one line, whose number follows; written: all that were touched
    MASK_RUN,   // the first line and the count follow
    MASK_BITS,  // eight bytes follow
};

#define PAGE_LIMIT                                                                                 \
    ((TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES) / TRACE_LINE_BYTES / PROFILE_PAGE_LINES)
#define HEAT_LIMIT 32

static unsigned general_form(uint64_t mask) {
    uint64_t run = mask >> __builtin_ctzll(mask);
    return run & (run + 1) ? MASK_BITS : MASK_RUN;
}

static void put_mask(byte_vector *bytes, uint64_t mask, unsigned form) {
    if (form == MASK_RUN) {
        varint_put(bytes, (uint64_t)__builtin_ctzll(mask));
        varint_put(bytes, (uint64_t)__builtin_popcountll(mask));
    } else if (form == MASK_BITS) {
        for (unsigned shift = 0; shift < 64; shift += 8)
            VECTOR_PUSH(*bytes, (uint8_t)(mask >> shift));
    }
}

static inline uint64_t get_mask(varint_reader *bytes, unsigned form) {
    if (form == MASK_RUN) {
        uint64_t first = varint_get(bytes);
        uint64_t count = varint_get(bytes);
        if (first < 64 && count > 0 && count <= 64 - first)
            return UINT64_MAX >> (64 - count) << first;
    } else if (bytes->end - bytes->next >= 8) {
        uint64_t mask;
        memcpy(&mask, bytes->next, sizeof mask);
        bytes->next += sizeof mask;
        return le64toh(mask);
    }
    bytes->damaged = true;
    return 0;
}

static void put_page(byte_vector *bytes, const profile_page *page, uint64_t previous) {
    unsigned touched = page->touched == UINT64_MAX                ? MASK_USUAL
                       : __builtin_popcountll(page->touched) == 1 ? MASK_ONE
                                                                  : general_form(page->touched);
    unsigned written = !page->written                   ? MASK_USUAL
                       : page->written == page->touched ? MASK_ONE
                                                        : general_form(page->written);
    varint_put(bytes, (page->page - previous) << 4 | written << 2 | touched);
    if (touched == MASK_ONE)
        varint_put(bytes, (uint64_t)__builtin_ctzll(page->touched));
    put_mask(bytes, page->touched, touched);
    put_mask(bytes, page->written, written);
    if (page->written)
        varint_put(bytes, page->heat);
}

static int by_page(const void *left, const void *right) {
    uint64_t a = ((const profile_page *)left)->page;
    uint64_t b = ((const profile_page *)right)->page;
    return (a > b) - (a < b);
}

void profile_sort_pages(profile_page *pages, size_t page_count) {
    if (page_count > 1)
        qsort(pages, page_count, sizeof *pages, by_page);
}

void profile_encode_pages(const profile_page *pages, size_t page_count, byte_vector *bytes) {
    for (size_t i = 0; i < page_count; i++)
        put_page(bytes, &pages[i], i ? pages[i - 1].page : 0);
}

bool profile_next_page(profile_footprint *footprint, profile_page *page) {
    varint_reader *bytes = &footprint->bytes;
    if (bytes->next == bytes->end)
        return false;
    uint64_t head = varint_get(bytes);
    unsigned touched = head & 3;
    unsigned written = head >> 2 & 3;
    footprint->page += head >> 4;
    page->page = footprint->page;
    page->touched = touched == MASK_USUAL ? UINT64_MAX
                    : touched == MASK_ONE ? UINT64_C(1) << (varint_get(bytes) & 63)
                                          : get_mask(bytes, touched);
    page->written = written == MASK_USUAL ? 0
                    : written == MASK_ONE ? page->touched
                                          : get_mask(bytes, written) & page->touched;
    page->heat = written == MASK_USUAL ? 0 : (uint8_t)(varint_get(bytes) % HEAT_LIMIT);
    bytes->damaged |= page->page >= PAGE_LIMIT;
    return !bytes->damaged;
}

static void put_bins(byte_vector *bytes, const reuse_histogram *reuse) {
    unsigned bins = REUSE_BINS;
    while (bins && !reuse->counts[bins - 1])
        bins--;
    varint_put(bytes, bins);
    for (unsigned bin = 0; bin < bins; bin++)
        varint_put(bytes, reuse->counts[bin]);
}

static void get_bins(varint_reader *bytes, reuse_histogram *reuse) {
    uint64_t bins = varint_get(bytes);
    bytes->damaged |= bins > REUSE_BINS;
    for (unsigned bin = 0; bin < bins && !bytes->damaged; bin++)
        reuse->counts[bin] = (uint32_t)varint_get(bytes);
}

static void put_patterns(byte_vector *bytes, const profile_summary *summary) {
    for (int store = 0; store < 2; store++)
        for (int pattern = 1; pattern < PATTERN_COUNT; pattern++)
            varint_put(bytes, summary->patterns[store][pattern]);
    varint_put(bytes, summary->page_reuse.first_touches);
    if (summary->page_reuse.first_touches > PROFILE_FEW_PAGES)
        put_bins(bytes, &summary->page_reuse);
}

static void get_patterns(varint_reader *bytes, profile_summary *summary) {
    for (int store = 0; store < 2; store++) {
        uint64_t left = store ? summary->far_stores : summary->far_loads;
        for (int pattern = 1; pattern < PATTERN_COUNT; pattern++) {
            uint64_t count = summary->patterns[store][pattern] = varint_get(bytes);
            bytes->damaged |= count > left;
            left -= count;
        }
        summary->patterns[store][0] = left;
    }
    summary->page_reuse.first_touches = varint_get(bytes);
    if (summary->page_reuse.first_touches > PROFILE_FEW_PAGES)
        get_bins(bytes, &summary->page_reuse);
}

static void put_summary(byte_vector *bytes, const profile_summary *summary) {
    for (size_t i = 0; i < SCALAR_COUNT; i++)
        varint_put(bytes, *(const uint64_t *)((const char *)summary + scalar_offsets[i]));
    for (size_t i = 0; i < PROFILE_OVERLAP_COUNT; i++)
        varint_put(bytes, summary->far_robs[i]);
    put_bins(bytes, &summary->reuse);
    varint_put(bytes, summary->blocks.count);
    uint32_t previous = 0;
    for (size_t i = 0; i < summary->blocks.count; i++) {
        varint_put(bytes, summary->blocks.items[i].block - previous);
        varint_put(bytes, summary->blocks.items[i].executions);
        previous = summary->blocks.items[i].block;
    }
    if (summary->has_patterns)
        put_patterns(bytes, summary);
}

bool profile_decode(varint_reader bytes, const code_table *code, profile_summary *summary) {
    const uint8_t *start = bytes.next;
    *summary = (profile_summary){.blocks = summary->blocks};
    for (size_t i = 0; i < SCALAR_COUNT; i++)
        *(uint64_t *)((char *)summary + scalar_offsets[i]) = varint_get(&bytes);
    for (size_t i = 0; i < PROFILE_OVERLAP_COUNT; i++)
        summary->far_robs[i] = varint_get(&bytes);
    get_bins(&bytes, &summary->reuse);
    summary->blocks.count = 0;
    uint64_t block = 0;
    for (uint64_t left = varint_get(&bytes); left && !bytes.damaged; left--) {
        block += varint_get(&bytes);
        if (block >= code->block_count)
            return false;
        VECTOR_PUSH(summary->blocks,
                    (profile_block){(uint32_t)block, (uint32_t)varint_get(&bytes)});
    }
    summary->first_part_bytes = (size_t)(bytes.next - start);
    summary->has_patterns = bytes.next < bytes.end;
    if (summary->has_patterns)
        get_patterns(&bytes, summary);
    return !bytes.damaged; // whatever follows is for later versions to define
}

void profile_encode(const profile_summary *summary, const profile_page *pages, size_t page_count,
                    byte_vector *bytes) {
    // The summary's length goes before it, but is known only after it.
    size_t start = bytes->count;
    put_summary(bytes, summary);
    size_t length = bytes->count - start;
    varint_put(bytes, length);
    uint8_t prefix[VARINT_MAX_BYTES];
    size_t prefix_length = bytes->count - start - length;
    memcpy(prefix, bytes->items + start + length, prefix_length);
    memmove(bytes->items + start + prefix_length, bytes->items + start, length);
    memcpy(bytes->items + start, prefix, prefix_length);
    profile_encode_pages(pages, page_count, bytes);
}

bool profile_split(const uint8_t *bytes, size_t size_bytes, varint_reader *summary,
                   profile_footprint *footprint) {
    if (!size_bytes)
        return false;
    varint_reader whole = {bytes, bytes + size_bytes, false};
    uint64_t length = varint_get(&whole);
    if (whole.damaged || length > (uint64_t)(whole.end - whole.next))
        return false;
    *summary = (varint_reader){whole.next, whole.next + length, false};
    *footprint = (profile_footprint){{summary->end, whole.end, false}, 0};
    return true;
}
