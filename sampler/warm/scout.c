#include "sampler/warm/scout.h"

#include "base/memory.h"
#include "models/prefetchers/prefetch_unit.h"
#include "models/profile/footprint.h"

struct scout {
    trace_reader *trace;
    trace_cursor *cursor;
    prefetch_unit prefetchers;
    bool follows_software;
    footprint_builder lines;
    byte_vector bytes;
};

scout *scout_create(trace_reader *trace, const machine *arch) {
    if (!machine_has_prefetcher(arch) && !arch->core.software_prefetches)
        return NULL;
    scout *self = MEMORY_NEW(scout, 1);
    *self = (scout){.trace = trace,
                    .cursor = trace_cursor_create(trace),
                    .prefetchers = prefetch_unit_create(arch),
                    .follows_software = arch->core.software_prefetches};
    return self;
}

void scout_destroy(scout *self) {
    if (!self)
        return;
    trace_cursor_destroy(self->cursor);
    prefetch_unit_free(&self->prefetchers);
    VECTOR_FREE(self->bytes);
    free(self);
}

static void follow_block(scout *self, const code_block *block, const uop *op,
                         const uint64_t *addresses) {
    for (unsigned i = 0; i < block->accesses; op++) {
        if (!uop_has_address(op->kind))
            continue;
        prefetch_trigger access = {.address = addresses[i],
                                   .site = block->address + i,
                                   .write = uop_family(op->kind) == UOP_STORE};
        i++;
        if (access.address == TRACE_NO_ACCESS)
            continue;
        if (op->kind == UOP_PREFETCH) {
            if (self->follows_software)
                footprint_add(&self->lines, prefetch_line(&access));
            continue;
        }
        prefetch_request requests[PREFETCH_MAX_REQUESTS];
        for (unsigned left = prefetch_unit_access(&self->prefetchers, access, requests); left--;)
            footprint_add(&self->lines, requests[left].line);
    }
}

profile_footprint scout_unit(scout *self, uint32_t unit, profile_footprint touched) {
    const code_table *code = trace_reader_code(self->trace);
    uint32_t stop = trace_reader_graph(self->trace)->units[unit].instructions;
    prefetch_unit_flush(&self->prefetchers);
    failure ignored;
    stream_batch batch;
    bool is_open = trace_cursor_seek(self->cursor, unit, &ignored);
    while (is_open && trace_cursor_read(self->cursor, stop, &batch, &ignored) && batch.step_count) {
        for (size_t i = 0; i < batch.step_count; i++) {
            const code_block *block = &code->blocks[STEP_BLOCK(batch.steps[i])];
            follow_block(self, block, code->uops + block->first_uop, batch.addresses);
            batch.addresses += block->accesses;
        }
    }
    footprint_remove(&self->lines, touched);
    footprint_finish(&self->lines, &self->bytes);
    return footprint_of(&self->bytes);
}
