#include "models/profile/footprint.h"

static void add_line(footprint_builder *self, uint64_t line) {
    uint64_t page = line / PROFILE_PAGE_LINES;
    if (!self->pages.count || self->pages.items[self->last].page != page)
        self->last = index_map_get(&self->places, page);
    if (self->last == INDEX_NONE) {
        self->last = (uint32_t)self->pages.count;
        index_map_put(&self->places, page, self->last);
        VECTOR_PUSH(self->pages, (profile_page){.page = page});
    }
    self->pages.items[self->last].touched |= UINT64_C(1) << line % PROFILE_PAGE_LINES;
}

void footprint_add_code(footprint_builder *self, const profile_summary *summary,
                        const code_table *code) {
    for (size_t i = 0; i < summary->blocks.count; i++) {
        const code_block *block = &code->blocks[summary->blocks.items[i].block];
        uint64_t line = block->address / TRACE_LINE_BYTES;
        do
            add_line(self, line);
        while (++line * TRACE_LINE_BYTES < block->address + block->size_bytes);
    }
}

void footprint_finish(footprint_builder *self, byte_vector *bytes) {
    bytes->count = 0;
    profile_sort_pages(self->pages.items, self->pages.count);
    profile_encode_pages(self->pages.items, self->pages.count, bytes);
    index_map_free(&self->places);
    VECTOR_FREE(self->pages);
    *self = (footprint_builder){0};
}
