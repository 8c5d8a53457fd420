// Keeps the lives of recycled heap memory apart. The allocator gave a block out again because the
// recording had freed it, but in the simulation both lives may run at once.
//
// A block whose memory was last freed in an order that the program does not impose gets an alias:
// an address that nothing else uses, and that all tasks agree on. A block that its task will have
// to itself moves into the private area instead. That is not known when it is allocated, so it is
// judged by the earlier blocks of its origin: the task type, the call and the rough size.
#pragma once

#include "base/index_map.h"
#include "host/record/memory/lineage.h"
#include "host/record/memory/range_map.h"

#define RECYCLING_MAX_MOVED 4096 // in use at once

// One task's part. All zeros to begin with.
typedef struct {
    uint64_t size_bytes, freed; // of the call under way
    uint32_t origin;
    bool floats; // the task may run on any core
    bool in_allocator, moves;
    uint32_t children;        // the owner counts them
    VECTOR(uint64_t) in_area; // its blocks there, by their addresses
} recycling_task;

// All zeros to begin with.
typedef struct {
    range_map moved;
    index_map origins_by_key;
    VECTOR(struct block_origin) origins;
    struct live_block *blocks;
    struct freed_line *freed;
    uint64_t alias_bytes;
    bool overflowed; // a block needed an alias and got none
} recycling;

// A call of the allocator begins with either or both of these.
void recycling_begin_allocation(recycling *self, recycling_task *task, uint64_t place,
                                uint64_t size_bytes);
void recycling_begin_release(recycling *self, recycling_task *task, uint64_t address);
// `address` is the new block's, or 0. Returns that block's range, which may be empty.
mapped_range recycling_end_call(recycling *self, recycling_task *task, lineage *order,
                                const lineage_task *who, uint64_t address);
// Other threads may see the task's blocks from now on.
void recycling_share(recycling *self, recycling_task *task);
void recycling_apply(recycling *self, const recycling_task *task, uint64_t *addresses,
                     size_t count);
void recycling_free(recycling *self);
