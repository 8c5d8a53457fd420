// One core's address translation: two first-level TLBs, a second level behind both, and the walks
// of x86-64's four levels of page tables. It depends on program order alone.
#pragma once

#include "base/lru_table.h"
#include "models/machine/machine.h"

#define TLB_SMALL_PAGE_SHIFT 12 // code always lies in such pages
#define TLB_HUGE_PAGE_SHIFT 21
#define TLB_MAX_WALK_LOADS 5

typedef struct {
    lru_table levels[TLB_COUNT]; // one without entries never misses
    lru_table upper_entries;     // of the page tables, which spare a walk their loads
    unsigned data_shift;
    bool is_nested;
} tlb;

// What an access has to wait for.
typedef struct {
    bool missed;                        // the first level
    uint32_t load_count;                // more than 0 if it missed the second as well
    uint64_t loads[TLB_MAX_WALK_LOADS]; // the walk's addresses, in order
} translation;

tlb tlb_create(const machine_paging *paging);
void tlb_free(tlb *self);
// Leaves the instruction TLB as it is.
void tlb_forget_data(tlb *self);

// `first` is TLB_DATA or TLB_CODE.
void tlb_translate(tlb *self, tlb_level first, uint64_t address, translation *result);
// The same for an address that is known to miss the first level, which is left as it is.
void tlb_miss(tlb *self, tlb_level first, uint64_t address, translation *result);
