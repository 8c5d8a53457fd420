#include "host/record/relocate.h"

#include <string.h>

// The private window holds scratch blocks, then the stack up to this point, then thread-local data.
#define WINDOW_STACK_TOP (TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES / 4 * 3)
#define WINDOW_THREAD_POINTER (TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES - 4096 - 2048)
#define MAX_STACK_BYTES (WINDOW_STACK_TOP - TRACE_PRIVATE_BASE - SCRATCH_WINDOW_BYTES)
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

void relocate_batch(builder *graph, live_task *task, const stream_batch *batch,
                    uint64_t *addresses) {
    const size_t count = batch->address_count;
    const live_thread *thread = graph->thread;
    moved_range stack = {0};
    moved_range local = {0};
    if (task->private_top > thread->stack_low) {
        stack = range_around(task->private_top,
                             least(task->private_top - thread->stack_low, MAX_STACK_BYTES), 0,
                             WINDOW_STACK_TOP);
        local = range_around(thread->thread_pointer,
                             least(graph->thread_local_bytes, MAX_THREAD_LOCAL_BYTES),
                             THREAD_CONTROL_BYTES, WINDOW_THREAD_POINTER);
    }
    if (move_addresses(addresses, count, stack, local) >= TRACE_PRIVATE_BASE)
        builder_warn(graph, "the program maps memory above 512 GiB: those addresses are folded "
                            "onto lower ones");
    scratch_relocate(&task->heap, addresses, count);
}
