#include "host/record/graph/runs.h"

#include <string.h>

#include "host/record/graph/relocate.h"

#define PREFETCH_WORDS 256 // the buffer comes from another core's cache

// NULL at a message, at the end, and for anything that is not a whole run.
static inline segment *segment_at(const segment_table *table, const uint64_t *words,
                                  const uint64_t *end) {
    if (words >= end || (uint32_t)*words - WIRE_FIRST_SEGMENT >= table->segments.count)
        return NULL;
    segment *entry = &table->segments.items[(uint32_t)*words - WIRE_FIRST_SEGMENT];
    return entry->reported < end - words ? entry : NULL;
}

static const uint64_t *skip(run_reader *self, const uint64_t *words, const uint64_t *end,
                            const segment **call) {
    for (const segment *entry; (entry = segment_at(&self->table, words, end));) {
        if (entry->ends_in_call)
            *call = entry;
        self->seen_instructions += entry->instructions;
        words += 1 + WIRE_LENGTH(*words);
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
                address[i] = address_source_pick(
                    &self->table.sources.items[entry->first_source + i], reported);
        } else {
            // Copying too much, from a buffer with room to spare, saves a branch that is hard to
            // predict.
            memcpy(address, reported, WIRE_SPARE_WORDS * sizeof *address);
            for (size_t i = WIRE_SPARE_WORDS; i < count; i++)
                address[i] = reported[i];
        }
        address += count;
        words = reported + WIRE_LENGTH(*words); // known sooner than the entry's count
        *step++ = entry->step;
        instructions += entry->instructions;
        last_call = entry->ends_in_call ? entry : last_call;
    }
    *call = last_call;
    *batch = (stream_batch){self->steps, self->addresses, (size_t)(step - self->steps),
                            (size_t)(address - self->addresses), instructions};
    return words;
}

const uint64_t *run_reader_read(run_reader *self, builder *graph, bool wanted,
                                const uint64_t *words, const uint64_t *end) {
    const segment *first = segment_at(&self->table, words, end);
    if (!first)
        return NULL;
    live_task *task = builder_prepare(graph, segment_definition(&self->table, first)->address);
    const segment *call = NULL;
    if (task && wanted) {
        stream_batch batch;
        words = gather(self, graph->writer, words, end, &call, &batch);
        relocate_batch(graph, task, &batch, self->addresses);
        trace_writer_append(graph->writer, task->in_trace, &batch);
        self->instructions += batch.instructions;
        self->seen_instructions += batch.instructions;
    } else {
        const uint64_t before = self->seen_instructions;
        words = skip(self, words, end, &call);
        if (wanted && graph->in_region && !graph->thread->running)
            self->lost_instructions += self->seen_instructions - before;
    }
    if (call)
        graph->thread->site = segment_definition(&self->table, call)->address;
    return words;
}

void run_reader_free(run_reader *self) {
    segment_table_free(&self->table);
}
