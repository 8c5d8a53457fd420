#include "host/sim/words/data_path.h"

#include <stdlib.h>

#include "host/backend/words.h"

// A walker's register holds the time at which its latest walk ended.
enum {
    TRANSLATED = FIRST_HOST_REGISTER,
    FIRST_WALKER,
};

data_path data_path_create(const machine *arch) {
    return (data_path){.pages = tlb_create(&arch->paging),
                       .prefetchers = prefetch_unit_create(arch),
                       .walkers = arch->paging.walkers,
                       .walked_page = UINT64_MAX};
}

void data_path_free(data_path *self) {
    tlb_free(&self->pages);
    prefetch_unit_free(&self->prefetchers);
}

void data_path_flush(data_path *self) {
    tlb_forget_data(&self->pages);
    prefetch_unit_flush(&self->prefetchers);
}

size_t data_path_most_words(const machine *arch) {
    const size_t requests = prefetch_unit_most_requests(arch);
    if (!requests && !arch->paging.tlbs[TLB_DATA].entries && !arch->core.software_prefetches &&
        !arch->core.streaming_stores && !arch->core.fast_strings && !arch->core.wrong_path_loads)
        return 0;
    return DATA_PATH_TRANSLATION_WORDS + requests +
           (size_t)arch->caches[CACHE_L1D].prefetcher.degree * DATA_PATH_TRANSLATION_WORDS;
}

static uint64_t translating_word(unsigned operation, uint64_t sources, uint64_t destination) {
    return word_with_operation(sources | destination << WORD_DESTINATION, operation) |
           UINT64_C(1) << WORD_FUSED | UINT64_C(1) << WORD_TRANSLATES;
}

// Makes the access wait for its translation, which in turn waits for its address.
static uint64_t *translate(data_path *self, uint64_t *word, uint64_t *out) {
    const uint64_t address = *word >> WORD_ADDRESS, page = address >> self->pages.data_shift;
    translation found;
    tlb_translate(&self->pages, TLB_DATA, address, &found);
    self->tlb_accesses++;
    if (!found.missed) {
        if (page == self->walked_page)
            *word = data_path_add_source(*word, self->walked_register);
        return out;
    }
    self->tlb_misses++;
    uint64_t done = TRANSLATED;
    *out++ = translating_word(OPERATION_SECOND_TLB, word_address_sources(*word), TRANSLATED);
    if (found.load_count) {
        self->walks++;
        self->walked_page = page;
        self->walked_register = done = FIRST_WALKER + self->next_walker;
        self->next_walker = (self->next_walker + 1) % self->walkers;
        for (uint32_t i = 0; i < found.load_count; i++)
            *out++ = OPCODE_WALK | TRANSLATED << WORD_A | done << WORD_B | done << WORD_C |
                     word_address(found.loads[i]);
        *out++ = translating_word(OPERATION_WALK, done << WORD_A, done);
    }
    *word = (*word ^ word_address_sources(*word)) | done << WORD_A;
    return out;
}

// The L1D's prefetcher works on virtual addresses, so it has the next page translated before the
// program comes to it. Nothing waits for such a walk, which only takes its share of the bandwidth.
// But one that runs a page or more ahead needs so many that it is translated as a load is.
static uint64_t *translate_ahead(data_path *self, uint64_t address, uint64_t sources,
                                 uint64_t *out) {
    translation found;
    tlb_translate(&self->pages, TLB_DATA, address, &found);
    for (uint32_t i = 0; i < found.load_count; i++)
        *out++ = OPCODE_WALK | sources | word_address(found.loads[i]);
    return out;
}

static uint64_t *prefetch(data_path *self, uint64_t word, uint64_t site, uint64_t *out) {
    const prefetch_trigger access = {
        .address = word >> WORD_ADDRESS, .site = site, .write = WORD_OPCODE(word) >= OPCODE_STORE};
    prefetch_request requests[PREFETCH_MAX_REQUESTS];
    const unsigned count = prefetch_unit_access(&self->prefetchers, access, requests);
    const uint64_t sources = word_address_sources(word);
    for (unsigned i = 0; i < count; i++) {
        const uint64_t address = requests[i].line << LINE_SHIFT;
        const bool is_inner = requests[i].level == CACHE_L1D;
        uint64_t request = sources | word_address(address) |
                           (!is_inner      ? OPCODE_PREFETCH_L2
                            : access.write ? OPCODE_PREFETCH_WRITE
                                           : OPCODE_PREFETCH_L1);
        const unsigned page_shift = self->pages.data_shift;
        if (is_inner && llabs((int64_t)(address - access.address)) >> page_shift)
            out = translate(self, &request, out);
        else if (is_inner && (address ^ access.address) >> page_shift)
            out = translate_ahead(self, address, sources, out);
        *out++ = request;
    }
    return out;
}

// The first non-temporal store to a line writes all of it, and the others touch no memory.
static uint64_t combine_writes(data_path *self, uint64_t word) {
    const uint64_t line = WORD_LINE(word);
    for (size_t i = 0; i < DATA_PATH_STREAMS; i++)
        if (self->streamed_lines[i] == line)
            return word_with_opcode(FIELD(word, 0, WORD_ADDRESS), OPCODE_STORE);
    self->streamed_lines[self->next_stream++ % DATA_PATH_STREAMS] = line;
    prefetch_unit_remove(&self->prefetchers, line);
    return word;
}

size_t data_path_access(data_path *self, uint64_t *word, uint64_t site, uint64_t *before) {
    const unsigned opcode = WORD_OPCODE(*word);
    if (*word >> WORD_ADDRESS == TRACE_NO_ACCESS) {
        if (opcode == OPCODE_STREAMING_STORE)
            *word = word_with_opcode(*word, OPCODE_STORE);
        return 0;
    }
    uint64_t *out = translate(self, word, before);
    if (opcode == OPCODE_STREAMING_STORE)
        *word = combine_writes(self, *word);
    else if (opcode >= OPCODE_LOAD)
        out = prefetch(self, *word, site, out);
    else
        prefetch_unit_note_prefetch(&self->prefetchers,
                                    opcode == OPCODE_PREFETCH_L2 ? CACHE_L2 : CACHE_L1D,
                                    WORD_LINE(*word));
    return (size_t)(out - before);
}
