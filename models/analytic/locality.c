#include "models/analytic/locality.h"

#include <math.h>

#define SMALL_PAGE_BYTES (PROFILE_PAGE_LINES * TRACE_LINE_BYTES)
#define CODE_PAGE_SLOTS 4096
// Of a loop's accesses, about this share go to arrays of their own.
#define STREAMS_PER_ACCESS 0.5
#define MOST_STREAMS 4
#define FEW_LINES 8 // of a page
#define CROWD 16    // lines, which no set of an L1D holds

typedef struct {
    double lines, neighbours; // lines, and those just behind another
    double pages, entries;    // of 4 KiB, and of the machine's size
    double crowded;           // the most lines at one place in their pages, of those with few
} footprint_shape;

static footprint_shape shape_of(profile_footprint footprint, uint64_t page_bytes) {
    footprint_shape shape = {0};
    uint64_t last_entry = UINT64_MAX;
    uint32_t at_place[PROFILE_PAGE_LINES] = {0};
    for (profile_page page; profile_next_page(&footprint, &page);) {
        uint64_t entry = page.page * SMALL_PAGE_BYTES / page_bytes;
        shape.lines += __builtin_popcountll(page.touched);
        shape.neighbours += __builtin_popcountll(page.touched & page.touched << 1);
        shape.pages++;
        for (uint64_t left = __builtin_popcountll(page.touched) <= FEW_LINES ? page.touched : 0;
             left; left &= left - 1)
            shape.crowded = fmax(shape.crowded, ++at_place[__builtin_ctzll(left)]);
        shape.entries += entry != last_entry;
        last_entry = entry;
    }
    return shape;
}

// Lines that lie side by side are taken for a stream, and all others to be visited at random.
static void infer_patterns(const footprint_shape *shape, double far, double *shares,
                           reuse_histogram *pages) {
    shares[PATTERN_STREAM | PATTERN_STRIDE] = shape->neighbours / fmax(shape->lines, 1);
    shares[0] = 1 - shares[PATTERN_STREAM | PATTERN_STRIDE];
    *pages = (reuse_histogram){.first_touches = (uint64_t)shape->pages};
    // These are the middles of the quarters of a geometric distribution, over its mean.
    static const double QUARTERS[] = {0.13, 0.47, 0.98, 2.08};
    for (int i = 0; i < 4; i++)
        pages->counts[reuse_bin((uint32_t)(QUARTERS[i] * shape->pages))] +=
            (uint32_t)(fmax(far * shares[0] - shape->pages, 0) / 4);
}

// The patterns that a prefetcher foresees.
static unsigned patterns_of(const machine_prefetcher *prefetcher) {
    switch (prefetcher->kind) {
    case PREFETCHER_NONE:
        return 0;
    case PREFETCHER_STRIDE:
        return PATTERN_STRIDE;
    default:
        return PATTERN_STREAM;
    }
}

static float share_with(const double *shares, unsigned patterns) {
    double sum = 0;
    for (unsigned bits = 1; bits < PATTERN_COUNT; bits++)
        sum += bits & patterns ? shares[bits] : 0;
    return (float)sum;
}

static double streams_of(const profile_summary *summary, const code_table *code) {
    double most = 0, accesses = 0;
    for (size_t i = 0; i < summary->blocks.count; i++) {
        profile_block entry = summary->blocks.items[i];
        most = fmax(most, entry.executions);
        accesses += (double)entry.executions * code->blocks[entry.block].accesses;
    }
    return fmin(fmax(STREAMS_PER_ACCESS * accesses / fmax(most, 1), 1), MOST_STREAMS);
}

// Code that misses the L1I is taken to be spread evenly over the unit's pages of code.
static double code_tlb_misses(const profile_summary *summary, const code_table *code,
                              const machine_paging *paging, double instruction_misses) {
    bool seen[CODE_PAGE_SLOTS] = {0};
    double pages = 0;
    for (size_t i = 0; i < summary->blocks.count; i++) {
        uint64_t page = code->blocks[summary->blocks.items[i].block].address / paging->page_bytes;
        pages += !seen[page % CODE_PAGE_SLOTS];
        seen[page % CODE_PAGE_SLOTS] = true;
    }
    double excess = fmax(pages - paging->tlbs[TLB_CODE].entries, 0);
    return fmax(excess, instruction_misses * excess / fmax(pages, 1));
}

static void estimate_tlbs(const reuse_histogram *pages, const footprint_shape *shape,
                          const machine_paging *paging, core_estimate *out) {
    double pages_per_entry = shape->pages / fmax(shape->entries, 1);
    double misses = INFINITY;
    for (tlb_level level = TLB_DATA; level <= TLB_SECOND; level += TLB_SECOND - TLB_DATA) {
        double entries = paging->tlbs[level].entries;
        bool holds_all = entries == 0 || shape->entries <= entries;
        misses = holds_all
                     ? 0
                     : fmin(misses, statstack_capacity_misses(pages, entries * pages_per_entry));
        out->tlb_misses[level] = (float)misses;
    }
}

void locality_estimate(const profile_summary *summary, profile_footprint footprint,
                       const code_table *code, const machine *arch, core_estimate *out) {
    const machine_paging *paging = &arch->paging;
    if (paging->tlbs[TLB_CODE].entries)
        out->tlb_misses[TLB_CODE] =
            (float)code_tlb_misses(summary, code, paging, out->instruction_misses);
    unsigned near = patterns_of(&arch->caches[CACHE_L1D].prefetcher);
    unsigned outer = patterns_of(&arch->caches[CACHE_L2].prefetcher);
    if (!near && !outer && !paging->tlbs[TLB_DATA].entries && !arch->dram.banks &&
        !arch->caches[CACHE_L2].conflict_cycles && !arch->caches[CACHE_L3].conflict_cycles)
        return;

    footprint_shape shape = shape_of(footprint, paging->page_bytes);
    double far = fmax((double)(summary->far_loads + summary->far_stores), 1);
    double shares[PATTERN_COUNT];
    for (int bits = 0; bits < PATTERN_COUNT; bits++)
        shares[bits] = (double)(summary->patterns[0][bits] + summary->patterns[1][bits]) / far;
    reuse_histogram pages = summary->page_reuse;
    if (!summary->has_patterns)
        infer_patterns(&shape, far, shares, &pages);
    out->foreseen_near = share_with(shares, near);
    out->foreseen_outer = share_with(shares, outer);
    out->open_row_share = share_with(shares, PATTERN_STREAM);
    if (shape.crowded > CROWD)
        out->crowded_share = (float)(shape.crowded / shape.lines);
    out->streams = (float)streams_of(summary, code);
    estimate_tlbs(&pages, &shape, paging, out);
}
