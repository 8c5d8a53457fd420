#include "sampler/warm/last_uses.h"

#include <string.h>

#define PAGE_BYTES (PROFILE_PAGE_LINES * TRACE_LINE_BYTES)
#define ANY_CORE MACHINE_MAX_CORES
// A line has left a core's own caches once this many times their lines have come after it.
#define PRIVATE_TURNOVERS 2

void last_uses_free(last_uses *self) {
    VECTOR_FREE(self->pages);
    VECTOR_FREE(self->later);
    index_map_free(&self->places);
}

void last_uses_forget(last_uses *self) {
    index_map_free(&self->places);
    self->later.count = 0;
}

void last_uses_restart(last_uses *self) {
    last_uses_forget(self);
    self->pages.count = 0;
    self->lines = 0;
    memset(self->core_lines, 0, sizeof self->core_lines);
}

// Notes the use, and returns those of its reads and writes that `user` does not repeat.
static page_lines note_use(last_uses *self, uint64_t number, unsigned user,
                           const profile_page *use) {
    const uint64_t key = number * (ANY_CORE + 1) + user;
    uint32_t place = index_map_get(&self->places, key);
    if (place == INDEX_NONE) {
        place = (uint32_t)self->later.count;
        index_map_put(&self->places, key, place);
        VECTOR_PUSH(self->later, (page_lines){0});
    }
    page_lines *later = &self->later.items[place];
    const uint64_t written = use->written & ~later->written;
    const page_lines last = {(use->touched & ~later->touched) | written, written};
    later->touched |= use->touched;
    later->written |= use->written;
    return last;
}

// A core keeps its copy of a line that others go on to read, until that leaves its own caches.
static void add_page(last_uses *self, const profile_page *page, warming_use use, unsigned core) {
    const bool is_recent = self->core_lines[core] < PRIVATE_TURNOVERS * self->private_lines;
    const uint64_t number = trace_relocate(page->page * PAGE_BYTES, core) / PAGE_BYTES;
    page_lines last = note_use(self, number, ANY_CORE, page);
    if (is_recent)
        last = note_use(self, number, core, page);
    if (!last.touched)
        return;
    VECTOR_PUSH(self->pages,
                (warming_page){page->page, last.touched, last.written, use, is_recent});
    self->lines += __builtin_popcountll(last.touched);
    self->core_lines[core] += __builtin_popcountll(last.touched);
}

void last_uses_add(last_uses *self, unit_lines lines, unsigned core) {
    for (profile_page page; profile_next_page(&lines.code, &page);)
        add_page(self, &page, WARMING_CODE, core);
    for (profile_page page; profile_next_page(&lines.data, &page);)
        add_page(self, &page,
                 unit_lines_streams(&lines, &page) ? WARMING_PAST_CACHES : WARMING_DATA, core);
}

void last_uses_finish(last_uses *self) {
    warming_page *pages = self->pages.items;
    for (size_t early = 0, late = self->pages.count; early + 1 < late; early++) {
        const warming_page moved = pages[--late];
        pages[late] = pages[early];
        pages[early] = moved;
    }
}
