#include "host/record/scratch.h"

#include <string.h>

#include "base/random.h"

enum {
    ORIGIN_PRIVATE,
    ORIGIN_SHARED
};

// glibc gives each thread a heap of this size and alignment, so that equal histories give equal
// offsets, and a core sees one copy of a block however many threads were recorded.
#define THREAD_HEAP_BYTES (UINT64_C(1) << 26)
#define MAX_BLOCK_BYTES (SCRATCH_WINDOW_BYTES - THREAD_HEAP_BYTES)
#define MAX_BLOCKS 4096 // of one task; further ones stay where they are

// How many blocks start at or before `address`.
static size_t blocks_up_to(const scratch_heap *heap, uint64_t address) {
    size_t low = 0;
    for (size_t high = heap->blocks.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (heap->blocks.items[middle].address <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void scratch_allocate(scratch_heap *heap, const scratch_knowledge *known, uint64_t place,
                      uint64_t size_bytes) {
    if (size_bytes == 0 || size_bytes > MAX_BLOCK_BYTES || heap->blocks.count == MAX_BLOCKS)
        return;
    uint64_t origin = random_mix(place) + (uint64_t)__builtin_clzll(size_bytes);
    heap->pending = (scratch_block){0, size_bytes, origin,
                                    index_map_get(&known->origins, origin) == ORIGIN_PRIVATE};
    heap->in_allocator = heap->pending.moves;
}

void scratch_release(scratch_heap *heap, scratch_knowledge *known, uint64_t address) {
    size_t end = blocks_up_to(heap, address);
    if (end == 0 || heap->blocks.items[end - 1].address != address)
        return;
    scratch_block *block = &heap->blocks.items[end - 1];
    if (index_map_get(&known->origins, block->origin) == INDEX_NONE)
        index_map_put(&known->origins, block->origin, ORIGIN_PRIVATE);
    heap->in_allocator = block->moves;
    heap->moving -= block->moves;
    memmove(block, block + 1, (heap->blocks.count-- - end) * sizeof *block);
}

void scratch_done(scratch_heap *heap, uint64_t address) {
    if (address != 0 && heap->pending.size_bytes > 0) {
        size_t position = blocks_up_to(heap, address);
        VECTOR_RESERVE(heap->blocks, 1);
        scratch_block *block = heap->blocks.items + position;
        memmove(block + 1, block, (heap->blocks.count++ - position) * sizeof *block);
        *block = heap->pending;
        block->address = address;
        heap->moving += block->moves;
    }
    heap->pending.size_bytes = 0;
    heap->in_allocator = false;
}

void scratch_share(scratch_heap *heap, scratch_knowledge *known) {
    for (size_t i = 0; i < heap->blocks.count; i++)
        index_map_put(&known->origins, heap->blocks.items[i].origin, ORIGIN_SHARED);
    VECTOR_FREE(heap->blocks);
    heap->moving = 0;
}

void scratch_relocate(const scratch_heap *heap, uint64_t *addresses, size_t count) {
    if (heap->in_allocator) { // its lists and headers are the thread's own too
        for (size_t i = 0; i < count; i++)
            if (addresses[i] != TRACE_NO_ACCESS && addresses[i] < TRACE_PRIVATE_BASE)
                addresses[i] = TRACE_PRIVATE_BASE + addresses[i] % THREAD_HEAP_BYTES;
        return;
    }
    for (size_t i = 0; heap->moving > 0 && i < count; i++) {
        size_t end = blocks_up_to(heap, addresses[i]);
        const scratch_block *block = &heap->blocks.items[end > 0 ? end - 1 : 0];
        uint64_t offset = addresses[i] - block->address;
        if (block->moves && offset < block->size_bytes)
            addresses[i] = TRACE_PRIVATE_BASE + block->address % THREAD_HEAP_BYTES + offset;
    }
}

void scratch_heap_free(scratch_heap *heap) {
    VECTOR_FREE(heap->blocks);
}

void scratch_knowledge_free(scratch_knowledge *known) {
    index_map_free(&known->origins);
}
