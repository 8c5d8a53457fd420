#include "host/record/memory/recycling.h"

#include "base/memory.h"
#include "base/random.h"
#include "host/record/memory/private_area.h"

// glibc gives each thread a heap of this size and alignment, so that equal histories give equal
// offsets, and a core sees one copy of a block however many threads were recorded.
#define THREAD_HEAP_BYTES (UINT64_C(1) << 26)
#define THREAD_HEAP_HEAD_BYTES 3072 // its lock, its lists and the thread's cache
#define MAX_AREA_BLOCK_BYTES (AREA_OWNED - AREA_HEAP - THREAD_HEAP_BYTES)
#define MAX_AREA_BLOCKS 4096 // of one task

#define ALIAS_SPACE_BYTES (TRACE_PRIVATE_BASE / 4) // just below the area
// An alias is used again only by a task that comes after its release. Of those that wait for one,
// the newest and the oldest few are tried.
#define MAX_RESTING_ALIASES 4096
#define TRIED_ALIASES 4
// A new alias starts cold, which a real run pays for about once on each core. So only this many
// tasks get them for blocks that stay in the family. With yet more families side by side, cores are
// busy and children mostly run where their parent does: the area suits those.
#define ALIASED_FAMILIES 4

// Both tables forget an entry when another takes its place.
#define KEPT_BLOCKS (1U << 15)
#define KEPT_LINES (1U << 16)
#define PAGE_LINES 64

// What has become of an origin's blocks. It only ever rises.
typedef enum {
    FATE_UNKNOWN,
    FATE_KEPT,     // freed by their task, which created no other meanwhile
    FATE_FAMILY,   // freed, if at all, by their task, its parent or its child
    FATE_HANDED_ON // freed by any other
} block_fate;

typedef struct {
    uint64_t address, size_bytes;
    lineage_moment released;
} alias;

typedef struct block_origin {
    block_fate fate;
    bool last_moved; // calloc clears a block before its address is known, and so goes by this
    uint32_t aliased[ALIASED_FAMILIES], aliased_count; // the first tasks that got aliases
    VECTOR(alias) resting;
    size_t oldest; // in `resting`, of which those before it are gone
} block_origin;

typedef struct live_block {
    uint64_t address, size_bytes;
    uint32_t origin, task, parent, children;
    alias other; // of no size if it has none
} live_block;

typedef struct freed_line {
    uint32_t line;
    lineage_moment released;
} freed_line;

static live_block *block_slot(const recycling *self, uint64_t address) {
    return &self->blocks[random_mix(address) % KEPT_BLOCKS];
}

static freed_line *line_slot(const recycling *self, uint64_t line) {
    return &self->freed[(line + random_mix(line / PAGE_LINES)) % KEPT_LINES];
}

// A block at `address` is known by all lines of its first 8 KiB, and by ever fewer after that.
static uint64_t next_line(uint64_t line, uint64_t address) {
    const uint64_t passed = line - address / TRACE_LINE_BYTES;
    const uint64_t step = passed < 128 ? 1 : passed < 4096 ? 16 : 256;
    return (line | (step - 1)) + 1;
}

static void raise_fate(block_origin *origin, block_fate fate) {
    if (origin->fate < fate)
        origin->fate = fate;
}

static bool fits_area(const recycling_task *task) {
    return task->floats && task->size_bytes <= MAX_AREA_BLOCK_BYTES;
}

static bool is_private(const block_origin *origin, const recycling_task *task) {
    return origin->fate == FATE_KEPT && fits_area(task) && task->in_area.count < MAX_AREA_BLOCKS;
}

void recycling_begin_allocation(recycling *self, recycling_task *task, uint64_t place,
                                uint64_t size_bytes) {
    task->in_allocator = true;
    task->size_bytes = size_bytes < ALIAS_SPACE_BYTES / 2 ? size_bytes : 0;
    if (task->size_bytes == 0)
        return;
    uint64_t key = random_mix(place) + (uint64_t)__builtin_clzll(size_bytes);
    task->origin = index_map_get(&self->origins_by_key, key);
    if (task->origin == INDEX_NONE) {
        task->origin = (uint32_t)self->origins.count;
        VECTOR_PUSH(self->origins, (block_origin){0});
        index_map_put(&self->origins_by_key, key, task->origin);
    }
    const block_origin *origin = &self->origins.items[task->origin];
    task->moves = origin->last_moved || is_private(origin, task);
}

void recycling_begin_release(recycling *self, recycling_task *task, uint64_t address) {
    task->in_allocator = true;
    task->freed = address;
    task->moves = range_map_find(&self->moved, address) != NULL;
}

static void leave_area(recycling_task *task, uint64_t address) {
    for (size_t i = task->in_area.count; i-- > 0;) {
        if (task->in_area.items[i] == address) {
            task->in_area.items[i] = task->in_area.items[--task->in_area.count];
            return;
        }
    }
}

static void rest(block_origin *origin, alias released) {
    if (origin->resting.count == MAX_RESTING_ALIASES) {
        const size_t gone =
            origin->oldest > MAX_RESTING_ALIASES / 2 ? origin->oldest : MAX_RESTING_ALIASES / 2;
        origin->resting.count -= gone;
        memmove(origin->resting.items, origin->resting.items + gone,
                origin->resting.count * sizeof released);
        origin->oldest = 0;
    }
    VECTOR_PUSH(origin->resting, released);
}

// Returns the block's size, or 1 if that is not known.
static uint64_t end_life(recycling *self, const recycling_task *task, const lineage_task *who,
                         lineage_moment now, uint64_t address) {
    live_block *block = block_slot(self, address);
    if (block->address != address)
        return 1;
    block->address = 0;
    block_origin *origin = &self->origins.items[block->origin];
    if (block->task == who->node.id)
        raise_fate(origin, block->children == task->children ? FATE_KEPT : FATE_FAMILY);
    else if (block->parent == who->node.id || block->task == who->node.parent)
        raise_fate(origin, FATE_FAMILY);
    else
        raise_fate(origin, FATE_HANDED_ON);
    if (block->other.size_bytes > 0) {
        block->other.released = now;
        rest(origin, block->other);
    }
    return block->size_bytes;
}

static void release(recycling *self, recycling_task *task, const lineage_task *who,
                    lineage_moment now, uint64_t address) {
    const uint64_t end = address + end_life(self, task, who, now, address);
    if (range_map_find(&self->moved, address)) {
        range_map_remove(&self->moved, address, address + 1);
        leave_area(task, address);
        return;
    }
    for (uint64_t line = address / TRACE_LINE_BYTES; line * TRACE_LINE_BYTES < end;
         line = next_line(line, address))
        *line_slot(self, line) = (freed_line){(uint32_t)line, now};
}

static bool may_be_in_use(const recycling *self, lineage *order, const lineage_task *who,
                          mapped_range range) {
    lineage_moment asked = {0};
    for (uint64_t line = range.low / TRACE_LINE_BYTES; line * TRACE_LINE_BYTES < range.high;
         line = next_line(line, range.low)) {
        const freed_line *freed = line_slot(self, line);
        if (freed->line != (uint32_t)line || memcmp(&freed->released, &asked, sizeof asked) == 0)
            continue;
        asked = freed->released;
        if (!lineage_orders(order, asked, who))
            return true;
    }
    return false;
}

static alias take_resting(block_origin *origin, lineage *order, const lineage_task *who,
                          uint64_t size_bytes) {
    alias *const items = origin->resting.items;
    for (size_t i = 0; i < TRIED_ALIASES && origin->oldest + i < origin->resting.count; i++) {
        alias *newer = &items[origin->resting.count - 1 - i];
        alias *older = &items[origin->oldest + i];
        alias taken = *newer;
        if (taken.size_bytes >= size_bytes && lineage_orders(order, taken.released, who)) {
            *newer = items[--origin->resting.count];
            return taken;
        }
        taken = *older;
        if (taken.size_bytes >= size_bytes && lineage_orders(order, taken.released, who)) {
            *older = items[origin->oldest++];
            return taken;
        }
    }
    return (alias){0};
}

// Whether the task is among the first few to ask.
static bool admit(block_origin *origin, uint32_t task) {
    for (uint32_t i = 0; i < origin->aliased_count; i++)
        if (origin->aliased[i] == task)
            return true;
    if (origin->aliased_count == ALIASED_FAMILIES)
        return false;
    origin->aliased[origin->aliased_count++] = task;
    return true;
}

// Of no size if the block is to go into the area.
static alias find_alias(recycling *self, const recycling_task *task, lineage *order,
                        const lineage_task *who, uint64_t size_bytes) {
    block_origin *origin = &self->origins.items[task->origin];
    const alias used = take_resting(origin, order, who, size_bytes);
    if (used.size_bytes > 0)
        return used;
    if (!admit(origin, who->node.id) && origin->fate == FATE_FAMILY && fits_area(task))
        return (alias){0};
    // An odd number of lines spreads equal blocks over a cache's sets.
    size_bytes = ((size_bytes + TRACE_LINE_BYTES - 1) / TRACE_LINE_BYTES | 1) * TRACE_LINE_BYTES;
    if (self->alias_bytes + size_bytes > ALIAS_SPACE_BYTES)
        self->alias_bytes = 0;
    const uint64_t address = TRACE_PRIVATE_BASE - ALIAS_SPACE_BYTES + self->alias_bytes;
    self->alias_bytes += size_bytes;
    return (alias){.address = address, .size_bytes = size_bytes};
}

static mapped_range place_block(recycling *self, recycling_task *task, lineage *order,
                                const lineage_task *who, uint64_t address) {
    live_block *block = block_slot(self, address);
    *block = (live_block){.address = address,
                          .size_bytes = task->size_bytes,
                          .origin = task->origin,
                          .task = who->node.id,
                          .parent = who->node.parent,
                          .children = task->children};
    mapped_range range = {.low = address, .high = address + task->size_bytes};
    const uint64_t in_area = AREA_HEAP + address % THREAD_HEAP_BYTES;
    if (is_private(&self->origins.items[task->origin], task)) {
        range.shift = in_area - address;
        VECTOR_PUSH(task->in_area, address);
    } else if (may_be_in_use(self, order, who, range)) {
        const uint64_t in_line = address % TRACE_LINE_BYTES;
        if (self->moved.ranges.count < RECYCLING_MAX_MOVED) {
            block->other = find_alias(self, task, order, who, in_line + task->size_bytes);
            range.shift =
                (block->other.size_bytes > 0 ? block->other.address + in_line : in_area) - address;
        } else {
            self->overflowed = true;
        }
    }
    self->origins.items[task->origin].last_moved = range.shift != 0;
    if (range.shift != 0)
        range_map_put(&self->moved, range);
    else // in case a release went unseen
        range_map_remove(&self->moved, range.low, range.high);
    return range;
}

mapped_range recycling_end_call(recycling *self, recycling_task *task, lineage *order,
                                const lineage_task *who, uint64_t address) {
    if (!self->blocks) {
        self->blocks = MEMORY_NEW(live_block, KEPT_BLOCKS);
        self->freed = MEMORY_NEW(freed_line, KEPT_LINES);
    }
    mapped_range range = {0};
    if (task->freed != 0)
        release(self, task, who, lineage_now(order, who), task->freed);
    if (address != 0 && task->size_bytes > 0 && address + task->size_bytes <= TRACE_PRIVATE_BASE)
        range = place_block(self, task, order, who, address);
    task->freed = task->size_bytes = 0;
    task->in_allocator = task->moves = false;
    return range;
}

void recycling_share(recycling *self, recycling_task *task) {
    for (size_t i = 0; i < task->in_area.count; i++) {
        const uint64_t address = task->in_area.items[i];
        const mapped_range *range = range_map_find(&self->moved, address);
        if (!range || range->low + range->shift < TRACE_PRIVATE_BASE)
            continue; // another task has freed it
        range_map_remove(&self->moved, address, address + 1);
        const live_block *block = block_slot(self, address);
        if (block->address == address)
            raise_fate(&self->origins.items[block->origin], FATE_FAMILY);
    }
    task->in_area.count = 0;
}

void recycling_apply(recycling *self, const recycling_task *task, uint64_t *addresses,
                     size_t count) {
    if (!task->in_allocator || !task->floats) {
        range_map_apply(&self->moved, 0, addresses, count);
        return;
    }
    // The allocator's lists are the thread's own, and so are the headers of blocks that move.
    const uint64_t own_bytes = task->moves ? THREAD_HEAP_BYTES : THREAD_HEAP_HEAD_BYTES;
    for (size_t i = 0; i < count; i++)
        if (addresses[i] != TRACE_NO_ACCESS && addresses[i] < TRACE_PRIVATE_BASE &&
            addresses[i] % THREAD_HEAP_BYTES < own_bytes)
            addresses[i] = AREA_HEAP + addresses[i] % THREAD_HEAP_BYTES;
}

void recycling_free(recycling *self) {
    for (size_t i = 0; i < self->origins.count; i++)
        VECTOR_FREE(self->origins.items[i].resting);
    VECTOR_FREE(self->origins);
    index_map_free(&self->origins_by_key);
    range_map_free(&self->moved);
    free(self->blocks);
    free(self->freed);
}
