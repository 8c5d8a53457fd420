#include "host/report/html/miss_curve.h"

#include <math.h>

static miss_curve_page *page_of(miss_curve *self, uint64_t number) {
    uint32_t place = index_map_get(&self->page_places, number);
    if (place == INDEX_NONE) {
        place = (uint32_t)self->pages.count;
        index_map_put(&self->page_places, number, place);
        VECTOR_PUSH(self->pages, (miss_curve_page){{0}});
    }
    return &self->pages.items[place];
}

void miss_curve_add(miss_curve *self, const code_table *code, const profile_summary *summary,
                    profile_footprint footprint) {
    for (size_t i = 0; i < summary->blocks.count; i++) {
        profile_block block = summary->blocks.items[i];
        const code_block *shape = &code->blocks[block.block];
        for (size_t j = 0; j < shape->uop_count; j++)
            self->all_accesses +=
                uop_is_access(code->uops[shape->first_uop + j].kind) ? block.executions : 0;
    }
    const reuse_histogram *reuse = &summary->reuse;
    double accesses = (double)reuse->first_touches;
    for (unsigned bin = 0; bin < REUSE_BINS; bin++) {
        accesses += reuse->counts[bin];
        self->counts[bin] += reuse->counts[bin];
    }
    double middle = self->accesses + accesses / 2;
    self->accesses += accesses;
    for (profile_page touched; profile_next_page(&footprint, &touched);) {
        miss_curve_page *page = page_of(self, touched.page);
        for (uint64_t lines = touched.touched; lines; lines &= lines - 1) {
            double *at = &page->touched_at[__builtin_ctzll(lines)];
            // Profiles count distances among the accesses of one colour.
            double distance = (middle - *at) / PROFILE_PAGE_LINES;
            if (*at == 0)
                self->first_touches++;
            else
                self->counts[reuse_bin(distance < UINT32_MAX ? (uint32_t)distance : UINT32_MAX)]++;
            *at = middle;
        }
    }
}

double miss_curve_ratio(const miss_curve *self, double size_bytes) {
    double scale = fmin(1, INT32_MAX / fmax(self->accesses, 1));
    reuse_histogram reuse = {.first_touches = (uint64_t)(self->first_touches * scale)};
    for (unsigned bin = 0; bin < REUSE_BINS; bin++)
        reuse.counts[bin] = (uint32_t)(self->counts[bin] * scale);
    double lines = size_bytes / TRACE_LINE_BYTES / PROFILE_PAGE_LINES;
    return statstack_miss_ratio(&reuse, lines) * self->accesses / fmax(self->all_accesses, 1);
}

void miss_curve_free(miss_curve *self) {
    index_map_free(&self->page_places);
    VECTOR_FREE(self->pages);
}
