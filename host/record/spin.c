#include "host/record/spin.h"

#include <string.h>

#define MAX_PERIOD_STEPS 8
#define WINDOW_STEPS 48

// Whether the last `window` items repeat with that period.
static bool repeats(const void *end, size_t item_bytes, size_t window, size_t period) {
    const char *start = (const char *)end - window * item_bytes;
    return memcmp(start, start + period * item_bytes, (window - period) * item_bytes) == 0;
}

// Whether one round leaves all as it was. The stores of a failed atomic operation, or of a call,
// change nothing; any other store of a value that it has loaded may be counting.
static bool is_idle(const code_table *code, const uint32_t *steps, size_t period) {
    uint64_t written = 0;
    uint64_t read_first = 0;
    bool loads = false;
    bool atomic = false;
    bool stores = false;
    for (size_t i = 0; i < period; i++) {
        const code_block *block = &code->blocks[STEP_BLOCK(steps[i])];
        for (size_t j = 0; j < block->uop_count; j++) {
            const uop *op = &code->uops[block->first_uop + j];
            for (size_t k = 0; k < UOP_SOURCE_COUNT; k++)
                read_first |= (UINT64_C(1) << op->sources[k]) & ~written;
            written |= UINT64_C(1) << op->destination;
            atomic = op->kind == UOP_FENCE || (atomic && !(op->flags & UOP_FIRST));
            loads |= op->kind == UOP_LOAD;
            stores |= op->kind == UOP_STORE && !atomic && op->sources[UOP_SOURCE_COUNT - 1] != 0;
        }
    }
    return loads && !stores && (read_first & written) <= 1;
}

bool spin_at_end(const code_table *code, const stream_batch *stream) {
    if (stream->step_count < WINDOW_STEPS)
        return false;
    const uint32_t *end = stream->steps + stream->step_count;
    for (size_t period = 1; period <= MAX_PERIOD_STEPS; period++) {
        if (!repeats(end, sizeof *end, WINDOW_STEPS, period))
            continue;
        size_t accesses = 0;
        for (size_t i = 1; i <= period; i++)
            accesses += code->blocks[STEP_BLOCK(end[-i])].accesses;
        return is_idle(code, end - period, period) &&
               repeats(stream->addresses + stream->address_count, sizeof(uint64_t),
                       WINDOW_STEPS / period * accesses, accesses);
    }
    return false;
}
