// Finds the heap blocks that a task allocates, uses alone and frees. Tasks that were recorded on
// one thread get the same addresses for them, so they must move with the task as its stack does. A
// block's fate is not known when it is allocated: it moves if all earlier ones of its origin (task
// type, call and rough size) were of this sort.
#pragma once

#include <stdbool.h>

#include "base/index_map.h"
#include "base/vector.h"
#include "traces/uop.h"

// They move to the start of the private window, and take up this much of it.
#define SCRATCH_WINDOW_BYTES (UINT64_C(1) << 28)

typedef struct {
    uint64_t address, size_bytes, origin;
    bool moves;
} scratch_block;

// One task's blocks. All zeros to begin with.
typedef struct {
    VECTOR(scratch_block) blocks; // by rising address
    size_t moving;                // how many of them move
    scratch_block pending;        // being allocated, if it has a size
    bool in_allocator;            // on behalf of a block that moves
} scratch_heap;

// What has been learnt from all tasks. All zeros to begin with.
typedef struct {
    index_map origins;
} scratch_knowledge;

void scratch_heap_free(scratch_heap *heap);
void scratch_knowledge_free(scratch_knowledge *known);

// An allocation and a release each
// begin with their own call, and end with scratch_done, whose `address` is a new block's or 0.
void scratch_allocate(scratch_heap *heap, const scratch_knowledge *known, uint64_t place,
                      uint64_t size_bytes);
void scratch_release(scratch_heap *heap, scratch_knowledge *known, uint64_t address);
void scratch_done(scratch_heap *heap, uint64_t address);
// The task ends, or starts another that may see its blocks.
void scratch_share(scratch_heap *heap, scratch_knowledge *known);

// Moves those of the addresses, not yet in the private window, that belong there.
void scratch_relocate(const scratch_heap *heap, uint64_t *addresses, size_t count);
