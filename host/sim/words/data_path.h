// What one core's loads and stores bring with them: translations, page walks and prefetches, as
// words that go before the access's own.
#pragma once

#include "hls/word.h"
#include "models/prefetchers/prefetch_unit.h"
#include "models/tlb/tlb.h"

#define DATA_PATH_STREAMS 4 // lines that non-temporal stores fill at once

typedef struct {
    tlb pages;
    prefetch_unit prefetchers;
    uint32_t walkers, next_walker;
    // Accesses to the page of the latest walk wait for this register, as the first one did.
    uint64_t walked_page, walked_register;
    uint64_t streamed_lines[DATA_PATH_STREAMS];
    uint32_t next_stream;
    uint64_t tlb_accesses, tlb_misses, walks; // the owner may clear these
} data_path;

data_path data_path_create(const machine *arch);
void data_path_free(data_path *self);
// Empties the data TLBs and the copy of the tags.
void data_path_flush(data_path *self);
// The most words that go before one access on this machine; 0 if it needs no data path.
size_t data_path_most_words(const machine *arch);

// A load has two sources and a store three. With none to spare, the word stays as it is.
static inline uint64_t data_path_add_source(uint64_t word, uint64_t source) {
    if (!WORD_REGISTER(word, WORD_B))
        return word | source << WORD_B;
    return WORD_OPCODE(word) >= OPCODE_STORE && !WORD_REGISTER(word, WORD_C)
               ? word | source << WORD_C
               : word;
}

// The common case of data_path_access: an ordinary access that hits everywhere, and needs no other
// word. If it returns false it has changed nothing.
static inline bool data_path_hits(data_path *self, uint64_t *word) {
    lru_table *pages = &self->pages.levels[TLB_DATA], *lines = &self->prefetchers.levels[0].tags;
    const uint64_t page = *word >> WORD_ADDRESS >> self->pages.data_shift;
    lru_entry *page_entry = pages->entries ? lru_table_guess(pages, page) : NULL;
    lru_entry *line_entry = lines->entries ? lru_table_guess(lines, WORD_LINE(*word)) : NULL;
    if (WORD_OPCODE(*word) - OPCODE_LOAD >= OPCODE_STREAMING_STORE - OPCODE_LOAD ||
        (pages->entries && !page_entry) ||
        (lines->entries && (!line_entry || lru_entry_is_marked(line_entry))))
        return false;
    if (page_entry)
        lru_table_touch(pages, page_entry);
    if (line_entry)
        lru_table_touch(lines, line_entry);
    self->tlb_accesses++;
    if (page == self->walked_page)
        *word = data_path_add_source(*word, self->walked_register);
    return true;
}

// Takes the word of a load, a store or a software prefetch, with its address, and may change it.
// Gives the words that go before it.
size_t data_path_access(data_path *self, uint64_t *word, uint64_t site, uint64_t *before);
#define DATA_PATH_TRANSLATION_WORDS (TLB_MAX_WALK_LOADS + 2)
#define DATA_PATH_MAX_WORDS                                                                        \
    (DATA_PATH_TRANSLATION_WORDS + PREFETCH_MAX_DEGREE * DATA_PATH_TRANSLATION_WORDS +             \
     PREFETCH_MAX_REQUESTS)
