#include <inttypes.h>

#include "base/files/output_file.h"
#include "base/memory.h"
#include "base/vector.h"
#include "traces/foreign/bbv_file.h"

typedef struct {
    const code_table *code;
    FILE *stream;
    uint64_t portion_instructions;
    uint64_t owed;            // instructions until the open portion ends
    uint64_t *counts;         // by block
    VECTOR(uint32_t) counted; // the blocks whose counts are not 0
} exporter;

static void end_portion(exporter *self) {
    if (self->counted.count == 0)
        return;
    fputc('T', self->stream);
    for (size_t i = 0; i < self->counted.count; i++) {
        uint32_t block = self->counted.items[i];
        // SimPoint 3.2 counts blocks from 1.
        fprintf(self->stream, ":%" PRIu32 ":%" PRIu64 " ", block + 1, self->counts[block]);
        self->counts[block] = 0;
    }
    fputc('\n', self->stream);
    self->counted.count = 0;
}

static void count_block(exporter *self, uint32_t block) {
    uint64_t instructions = self->code->blocks[block].instructions;
    if (self->counts[block] == 0)
        VECTOR_PUSH(self->counted, block);
    self->counts[block] += instructions;
    if (instructions < self->owed) {
        self->owed -= instructions;
        return;
    }
    // What runs over comes off the next portion, so that portion n starts at n times the length.
    self->owed += self->portion_instructions - instructions;
    end_portion(self);
}

static bool count_unit(exporter *self, trace_cursor *cursor, uint32_t unit, uint32_t instructions,
                       failure *why) {
    if (instructions > 0 && !trace_cursor_seek(cursor, unit, why))
        return false;
    stream_batch batch = {0};
    for (uint64_t done = 0; done < instructions; done += batch.instructions) {
        if (!trace_cursor_read(cursor, instructions, &batch, why))
            return false;
        for (size_t i = 0; i < batch.step_count; i++)
            count_block(self, STEP_BLOCK(batch.steps[i]));
    }
    return true;
}

bool bbv_export(trace_reader *trace, const char *path, uint64_t portion_instructions,
                failure *why) {
    const code_table *code = trace_reader_code(trace);
    for (uint32_t block = 0; block < code->block_count; block++)
        if (code->blocks[block].instructions > portion_instructions)
            return failure_set(why, "the interval is shorter than a block of %u instructions",
                               code->blocks[block].instructions);
    output_file file;
    if (!output_file_open(&file, path, why))
        return false;
    exporter self = {.code = code,
                     .stream = file.stream,
                     .portion_instructions = portion_instructions,
                     .owed = portion_instructions,
                     .counts = MEMORY_NEW(uint64_t, code->block_count)};
    const task_graph *graph = trace_reader_graph(trace);
    trace_cursor *cursor = trace_cursor_create(trace);
    bool ok = true;
    for (uint32_t unit = 0; ok && unit < graph->unit_count; unit++)
        ok = count_unit(&self, cursor, unit, graph->units[unit].instructions, why) &&
             output_file_check(&file, why);
    end_portion(&self);
    ok = ok && output_file_commit(&file, why);
    output_file_discard(&file);
    trace_cursor_destroy(cursor);
    VECTOR_FREE(self.counted);
    free(self.counts);
    return ok;
}
