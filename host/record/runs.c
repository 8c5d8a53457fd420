#include "host/record/runs.h"

#include <string.h>

#include "host/record/spin.h"

// The private window holds scratch blocks, then the stack up to this point, then thread-local data.
#define WINDOW_STACK_TOP (TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES / 4 * 3)
#define WINDOW_THREAD_POINTER (TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES - 4096 - 2048)
#define MAX_STACK_BYTES (WINDOW_STACK_TOP - TRACE_PRIVATE_BASE - SCRATCH_WINDOW_BYTES)
#define MAX_THREAD_LOCAL_BYTES (TRACE_PRIVATE_BYTES / 8)
#define THREAD_CONTROL_BYTES 2304 // glibc's, from the thread pointer up: the stack guard is there

#define PREFETCH_WORDS 256 // the buffer comes from another core's cache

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

static void relocate(run_reader *self, builder *graph, const live_task *task, size_t count) {
    const live_thread *thread = graph->thread;
    moved_range stack = {0};
    moved_range local = {0};
    if (task->private_top > thread->stack_low) {
        stack = range_around(task->private_top,
                             least(task->private_top - thread->stack_low, MAX_STACK_BYTES), 0,
                             WINDOW_STACK_TOP);
        local = range_around(thread->thread_pointer,
                             least(self->thread_local_bytes, MAX_THREAD_LOCAL_BYTES),
                             THREAD_CONTROL_BYTES, WINDOW_THREAD_POINTER);
    }
    if (move_addresses(self->addresses, count, stack, local) >= TRACE_PRIVATE_BASE)
        builder_warn(graph, "the program maps memory above 512 GiB: those addresses are folded "
                            "onto lower ones");
    scratch_relocate(&task->heap, self->addresses, count);
}

static uint64_t pick_address(const address_source *source, const uint64_t *reported) {
    for (size_t lane = 0; lane < source->count; lane++)
        if (reported[source->first + lane] != TRACE_NO_ACCESS)
            return reported[source->first + lane] - lane * source->lane_bytes;
    return TRACE_NO_ACCESS;
}

// NULL at a message, at the end, and for anything that is not a whole run.
static inline segment *segment_at(const segment_table *table, const uint64_t *words,
                                  const uint64_t *end) {
    if (words >= end || (uint32_t)*words - WIRE_FIRST_SEGMENT >= table->segments.count)
        return NULL;
    segment *entry = &table->segments.items[(uint32_t)*words - WIRE_FIRST_SEGMENT];
    return entry->reported < end - words ? entry : NULL;
}

static const uint64_t *skip(const run_reader *self, const uint64_t *words, const uint64_t *end,
                            const segment **call) {
    for (const segment *entry; (entry = segment_at(&self->table, words, end));) {
        if (entry->ends_in_call)
            *call = entry;
        words += 1 + (*words >> 32);
    }
    return words;
}

static const uint64_t *gather(run_reader *self, trace_writer *writer, const uint64_t *words,
                              const uint64_t *end, const segment **call, stream_batch *batch) {
    const segment_table table = {.segments = self->table.segments};
    const segment *last_call = *call;
    uint32_t *step = self->steps;
    uint64_t *address = self->addresses;
    uint64_t instructions = 0;
    segment *entry;
    while (step < self->steps + RUN_BATCH_STEPS &&
           address < self->addresses + RUN_BATCH_ADDRESSES &&
           (entry = segment_at(&table, words, end))) {
        if (__builtin_expect(entry->step == SEGMENT_UNDECODED, 0))
            segment_table_decode(&self->table, entry, writer);
        __builtin_prefetch(words + PREFETCH_WORDS);
        const uint64_t *reported = words + 1;
        const size_t count = entry->accesses;
        if (__builtin_expect(entry->first_source != SEGMENT_DIRECT, 0)) {
            for (size_t i = 0; i < count; i++)
                address[i] =
                    pick_address(&self->table.sources.items[entry->first_source + i], reported);
        } else {
            // Copying too much, from a buffer with room to spare, saves a branch that is hard to
            // predict.
            memcpy(address, reported, WIRE_SPARE_WORDS * sizeof *address);
            for (size_t i = WIRE_SPARE_WORDS; i < count; i++)
                address[i] = reported[i];
        }
        address += count;
        words = reported + (*words >> 32); // known sooner than the entry's count
        *step++ = entry->step;
        instructions += entry->instructions;
        last_call = entry->ends_in_call ? entry : last_call;
    }
    *call = last_call;
    *batch = (stream_batch){self->steps, self->addresses, (size_t)(step - self->steps),
                            (size_t)(address - self->addresses), instructions};
    return words;
}

// A loop that waits is still going round when its thread's turn ends.
static void look_for_spin(builder *graph, const stream_batch *batch) {
    const code_table code = trace_writer_code(graph->writer);
    if (graph->warned_of_spin || !spin_at_end(&code, batch))
        return;
    uint64_t address = code.blocks[STEP_BLOCK(batch->steps[batch->step_count - 1])].address;
    char *function = binary_map_name(&graph->types.binaries, address);
    builder_warn(graph,
                 "a thread waits in a spin loop in %s: it is simulated for as long as it ran in "
                 "the recording, whatever it waits for",
                 function);
    graph->warned_of_spin = true;
    free(function);
}

const uint64_t *run_reader_read(run_reader *self, builder *graph, const uint64_t *words,
                                const uint64_t *end) {
    const segment *first = segment_at(&self->table, words, end);
    if (!first)
        return NULL;
    const live_task *task =
        builder_prepare(graph, segment_definition(&self->table, first)->address);
    const segment *call = NULL;
    if (task) {
        stream_batch batch;
        words = gather(self, graph->writer, words, end, &call, &batch);
        relocate(self, graph, task, batch.address_count);
        trace_writer_append(graph->writer, task->in_trace, &batch);
        self->instructions += batch.instructions;
        if (words < end && (uint32_t)*words == WIRE_THREAD)
            look_for_spin(graph, &batch);
    } else {
        words = skip(self, words, end, &call);
    }
    if (call)
        graph->thread->site = segment_definition(&self->table, call)->address;
    return words;
}

void run_reader_free(run_reader *self) {
    segment_table_free(&self->table);
}
