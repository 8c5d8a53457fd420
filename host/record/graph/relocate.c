#include "host/record/graph/relocate.h"

#include <string.h>

#include "base/random.h"
#include "host/record/memory/private_area.h"

#define MAX_STACK_BYTES (AREA_STACK_TOP - AREA_STACK_LOW)
#define MAX_THREAD_LOCAL_BYTES (TRACE_PRIVATE_BYTES / 8)
#define THREAD_CONTROL_BYTES 2304 // glibc's, from the thread pointer up: the stack guard is there

typedef struct {
    uint64_t low, size_bytes, shift;
} moved_range;

// Moves `anchor` to `target`, except that every address keeps its place in its line.
static moved_range range_around(uint64_t anchor, uint64_t below, uint64_t above, uint64_t target) {
    return (moved_range){anchor - below, below + above,
                         target -
                             (anchor + TRACE_LINE_BYTES - 1) / TRACE_LINE_BYTES * TRACE_LINE_BYTES};
}

static uint64_t least(uint64_t first, uint64_t second) {
    return first < second ? first : second;
}

typedef uint64_t address_group __attribute__((vector_size(32), aligned(8), may_alias));
#define GROUP_SIZE (sizeof(address_group) / sizeof(uint64_t))

// Returns the bits of all the addresses together. The array has room for a whole last group.
__attribute__((target_clones("avx2", "default"))) static uint64_t
move_addresses(uint64_t *addresses, size_t count, moved_range stack, moved_range local) {
    memset(addresses + count, 0, sizeof(address_group));
    address_group all = {0};
    for (size_t i = 0; i < count; i += GROUP_SIZE) {
        address_group *group = (address_group *)(addresses + i);
        all |= *group;
        address_group in_stack = (address_group)(*group - stack.low < stack.size_bytes);
        address_group in_local = (address_group)(*group - local.low < local.size_bytes);
        *group = (*group + ((in_stack & ~in_local & stack.shift) | (in_local & local.shift))) &
                 (in_stack | in_local | (TRACE_PRIVATE_BASE - 1));
    }
    return all[0] | all[1] | all[2] | all[3];
}

// Explicit tasks are added as they are created, and all others when they are first asked about.
static const lineage_task *lineage_of(builder *graph, live_task *task) {
    lineage *order = &graph->scratch.lineage;
    lineage_task *own = &task->heap.lineage;
    if (own->node.id != task->in_trace + 1) {
        own->phase = (uint32_t)random_mix(~task->birth);
        lineage_add(order, own, task->in_trace,
                    task->member ? lineage_of(graph, task->member) : NULL, false);
    }
    if (task->kind == TASK_IMPLICIT)
        own->phase = (uint32_t)random_mix(task->team->number << 32 | task->barriers_begun);
    return own;
}

void relocate_add_child(builder *graph, live_task *creator, live_task *child) {
    creator->heap.recycling.children++;
    lineage_add(&graph->scratch.lineage, &child->heap.lineage, child->in_trace,
                lineage_of(graph, creator), child->flags & TASK_UNDEFERRED);
}

void relocate_follow_heap(builder *graph, live_task *task, wire_kind kind, uint64_t word) {
    scratch_knowledge *known = &graph->scratch;
    recycling_task *own = &task->heap.recycling;
    own->floats = task->private_top != 0;
    if (kind == WIRE_HEAP_ALLOCATE) {
        recycling_begin_allocation(
            &known->recycling, own,
            graph->thread->site + ((uint64_t)task->type << TRACE_ADDRESS_BITS), word);
    } else if (kind == WIRE_HEAP_FREE) {
        recycling_begin_release(&known->recycling, own, word);
    } else {
        const lineage_task outside = {0}; // of the region of interest: after all, and before all
        const mapped_range block =
            recycling_end_call(&known->recycling, own, &known->lineage,
                               graph->in_region ? lineage_of(graph, task) : &outside, word);
        range_map_remove(&known->ownership.owned, block.low + block.shift,
                         block.high + block.shift);
        if (known->recycling.overflowed)
            builder_warn(graph,
                         "tasks hold more than %d recycled heap blocks at once: the others may "
                         "show sharing that a real run would not have",
                         RECYCLING_MAX_MOVED);
        known->recycling.overflowed = false;
    }
}

static void move_owned(builder *graph, live_task *task, const stream_batch *batch,
                       uint64_t *addresses) {
    ownership *known = &graph->scratch.ownership;
    ownership_writer writer = {.task = &task->heap.ownership,
                               .order = &graph->scratch.lineage,
                               .who = lineage_of(graph, task),
                               .type = task->type,
                               .thread = (uint32_t)(graph->thread - graph->threads),
                               .holds_lock = task->held.count > 0 || task->turn_owed};
    if (task->private_top != 0 && ownership_samples(known, &writer, batch->instructions)) {
        const code_table code = trace_writer_code(graph->writer);
        ownership_inspect(known, &writer, &code, batch);
    }
    range_map_apply(&known->owned, writer.thread, addresses, batch->address_count);
}

void relocate_batch(builder *graph, live_task *task, const stream_batch *batch,
                    uint64_t *addresses) {
    const size_t count = batch->address_count;
    const live_thread *thread = graph->thread;
    moved_range stack = {0};
    moved_range local = {0};
    if (task->private_top > thread->stack_low) {
        stack = range_around(task->private_top,
                             least(task->private_top - thread->stack_low, MAX_STACK_BYTES), 0,
                             AREA_STACK_TOP);
        local = range_around(thread->thread_pointer,
                             least(graph->thread_local_bytes, MAX_THREAD_LOCAL_BYTES),
                             THREAD_CONTROL_BYTES, AREA_THREAD_POINTER);
    }
    if (move_addresses(addresses, count, stack, local) >= TRACE_PRIVATE_BASE)
        builder_warn(graph, "the program maps memory above 512 GiB: those addresses are folded "
                            "onto lower ones");
    recycling_apply(&graph->scratch.recycling, &task->heap.recycling, addresses, count);
    if (!task->heap.recycling.in_allocator)
        move_owned(graph, task, batch, addresses);
}
