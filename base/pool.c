#include "base/pool.h"

#include <stdbool.h>
#include <stdint.h>

#include "base/memory.h"

#define HUGE_PAGE_BYTES ((size_t)2 << 20)
#define FIRST_SLAB_BYTES ((size_t)256 << 10)
#define SLAB_BYTES (16 * HUGE_PAGE_BYTES) // only what is touched takes memory

static void add_slab(pool *items) {
    bool is_small = items->slabs.count == 0;
    size_t size_bytes = (is_small ? FIRST_SLAB_BYTES : SLAB_BYTES) + items->item_bytes;
    char *slab = memory_zeroed(1, size_bytes);
    VECTOR_PUSH(items->slabs, slab);
    size_t skipped = is_small ? 0 : -(uintptr_t)slab % HUGE_PAGE_BYTES;
    items->next = slab + skipped;
    items->left_bytes = size_bytes - skipped;
    if (!is_small)
        memory_prefer_huge_pages(items->next, items->left_bytes);
}

void *pool_take(pool *items) {
    if (items->left_bytes < items->item_bytes)
        add_slab(items);
    void *item = items->next;
    items->next += items->item_bytes;
    items->left_bytes -= items->item_bytes;
    return item;
}

void pool_free(pool *items) {
    for (size_t i = 0; i < items->slabs.count; i++)
        free(items->slabs.items[i]);
    VECTOR_FREE(items->slabs);
    *items = (pool){.item_bytes = items->item_bytes};
}
