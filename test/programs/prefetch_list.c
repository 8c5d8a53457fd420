// Prints each software prefetch of a trace: its target, its address, and the address after it.
#include <inttypes.h>
#include <stdio.h>

#include "traces/format/reader.h"

static void list(const code_table *code, const stream_batch *batch) {
    const uint64_t *address = batch->addresses;
    const uint64_t *const end = address + batch->address_count;
    for (size_t i = 0; i < batch->step_count; i++) {
        const code_block *block = &code->blocks[STEP_BLOCK(batch->steps[i])];
        const uop *uops = code->uops + block->first_uop;
        for (const uop *op = uops; op < uops + block->uop_count; op++) {
            if (op->kind == UOP_PREFETCH)
                printf("[%d, %" PRIu64 ", %" PRIu64 "]\n", op->access_bytes, address[0],
                       address + 1 < end ? address[1] : 0);
            address += uop_has_address(op->kind);
        }
    }
}

int main(int count, char **words) {
    failure why = {"usage: prefetch-list TRACE"};
    trace_reader *trace = count == 2 ? trace_reader_open(words[1], &why) : NULL;
    trace_cursor *cursor = trace ? trace_cursor_create(trace) : NULL;
    bool sound = trace != NULL;
    for (uint32_t unit = 0; sound && unit < trace_reader_graph(trace)->unit_count; unit++) {
        const uint32_t length = trace_reader_graph(trace)->units[unit].instructions;
        stream_batch batch = {.step_count = 1};
        sound = trace_cursor_seek(cursor, unit, &why);
        while (sound && batch.step_count > 0) {
            sound = trace_cursor_read(cursor, length, &batch, &why);
            if (sound)
                list(trace_reader_code(trace), &batch);
        }
    }
    if (!sound)
        fprintf(stderr, "%s\n", why.message);
    trace_cursor_destroy(cursor);
    trace_reader_close(trace);
    return !sound;
}
