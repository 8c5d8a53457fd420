#include "models/tlb/tlb.h"

#define TABLE_LEVELS 4
#define INDEX_BITS 9
#define ENTRY_BYTES 8
#define UPPER_ENTRIES 64
#define UPPER_WAYS 8

// Each level's tables lie in one array just below the private area, so that neighbouring pages
// share a line of entries. A virtual machine's host has one more array, of its leaves.
#define TABLE_BYTES ((uint64_t)ENTRY_BYTES << (TRACE_ADDRESS_BITS - TLB_SMALL_PAGE_SHIFT))
#define HOST_TABLE TABLE_LEVELS

tlb tlb_create(const machine_paging *paging) {
    tlb self = {.upper_entries = lru_table_create(UPPER_ENTRIES, UPPER_WAYS),
                .data_shift = (unsigned)__builtin_ctzll(paging->page_bytes),
                .is_nested = paging->is_nested};
    for (tlb_level level = 0; level < TLB_COUNT; level++)
        self.levels[level] =
            lru_table_create(paging->tlbs[level].entries, paging->tlbs[level].ways);
    return self;
}

void tlb_free(tlb *self) {
    for (tlb_level level = 0; level < TLB_COUNT; level++)
        lru_table_free(&self->levels[level]);
    lru_table_free(&self->upper_entries);
}

void tlb_forget_data(tlb *self) {
    lru_table_clear(&self->levels[TLB_DATA]);
    lru_table_clear(&self->levels[TLB_SECOND]);
    lru_table_clear(&self->upper_entries);
}

static uint64_t index_at(unsigned level, uint64_t address) {
    return address >> (TLB_SMALL_PAGE_SHIFT + level * INDEX_BITS);
}

// An index, told apart from those of other levels.
static uint64_t key_at(unsigned level, uint64_t address) {
    return index_at(level, address) | (uint64_t)level << TRACE_ADDRESS_BITS;
}

static uint64_t entry_address(unsigned table, uint64_t index) {
    return TRACE_PRIVATE_BASE - (table + 1) * TABLE_BYTES + index * ENTRY_BYTES;
}

static void list_loads(const tlb *self, unsigned top, unsigned leaf, uint64_t address,
                       translation *result) {
    for (unsigned level = top + 1; level-- > leaf;)
        result->loads[result->load_count++] = entry_address(level, index_at(level, address));
    if (self->is_nested)
        result->loads[result->load_count++] = entry_address(HOST_TABLE, index_at(leaf, address));
}

static void walk(tlb *self, unsigned leaf, uint64_t address, translation *result) {
    unsigned top = leaf;
    while (top + 1 < TABLE_LEVELS &&
           !lru_table_hits(&self->upper_entries, key_at(top + 1, address)))
        top++;
    list_loads(self, top, leaf, address, result);
}

static unsigned leaf_of(const tlb *self, tlb_level first) {
    return first == TLB_DATA && self->data_shift == TLB_HUGE_PAGE_SHIFT;
}

void tlb_miss(tlb *self, tlb_level first, uint64_t address, translation *result) {
    const unsigned leaf = leaf_of(self, first);
    lru_table *far = &self->levels[TLB_SECOND];
    result->load_count = 0;
    result->missed = true;
    if (far->entries && !lru_table_hits(far, key_at(leaf, address)))
        walk(self, leaf, address, result);
}

void tlb_translate(tlb *self, tlb_level first, uint64_t address, translation *result) {
    lru_table *near = &self->levels[first];
    result->load_count = 0;
    result->missed = false;
    if (near->entries && !lru_table_hits(near, index_at(leaf_of(self, first), address)))
        tlb_miss(self, first, address, result);
}
