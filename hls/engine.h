// The timing engine: obeys the commands of hls/protocol.h. engine.cl makes a kernel of it, and the
// native backend compiles it as C.
#pragma once

#include "hls/scheduler.h"

HOT void engine_hello(GLOBAL engine_state *engine, GLOBAL uint64_t *out) {
    engine->running = false;
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_REVISION, PROTOCOL_REVISION);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_MODELS, MODELS);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_CORES, MAX_CORES);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_QUEUE_WORDS, MAX_QUEUE_WORDS);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_ROB_SIZE, MAX_ROB_SIZE);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_MEMORY_QUEUE, MAX_MEMORY_QUEUE);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_MSHRS, MAX_MSHRS);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_PORTS, WIDE_PORTS);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_WAYS, MAX_WAYS);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_ROW_WAYS, 1);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_ROWS, MAX_LINES);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_DRAM_CHANNELS, MAX_DRAM_CHANNELS);
    emit(out, EVENT_CODE_CAPACITY, CAPACITY_DRAM_BANKS, MAX_DRAM_BANKS);
}

HOT void engine_reset(GLOBAL engine_state *engine) {
    for (uint32_t i = 0; i < engine->registers[REGISTER_CORES]; i++) {
        core_clear(&engine->cores[i], engine->registers);
        engine->turns[i] = TURN_IDLE;
#ifdef EXTRA_MODEL
        if (engine->registers[REGISTER_MODEL] == EXTRA_MODEL)
            EXTRA_MODEL_CLEAR(engine, i);
#endif
    }
    engine->current_core = MAX_CORES;
    engine->dirty_private = engine->dirty_shared = 0;
    channel_clear(&engine->link, BUCKET_BITS);
    dram_clear(engine);
    transfers_clear(engine);
    replacement_clear(engine);
    tags_clear(engine, LEVEL_L1I);
}

HOT void engine_enqueue(GLOBAL engine_state *engine, uint32_t index, const GLOBAL uint64_t *words,
                        uint32_t count) {
    GLOBAL core_state *core = &engine->cores[index];
    uint32_t queue_words = engine->registers[REGISTER_QUEUE_WORDS];
    uint32_t tail = core->queue_tail & (queue_words - 1);
    uint32_t before_wrap = count < queue_words - tail ? count : queue_words - tail;
    copy_words(&core->queue[tail], words, before_wrap);
    copy_words(core->queue, words + before_wrap, count - before_wrap);
    core->queue_tail += count;
}

HOT void engine_place(GLOBAL engine_state *engine, uint32_t code, uint32_t core, uint64_t line) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    uint32_t level = code >= COMMAND_PLACE_SHARED       ? home
                     : code >= COMMAND_PLACE_READ_OUTER ? home - 1
                                                        : LEVEL_L1D;
    hierarchy_warm(engine, level, core, line, code & 1);
}

// Obeys `count` words of whole commands, then runs as far as it can. Leaves the number of events
// in out[0] and the events after it: MAX_OUTPUT_WORDS at most.
HOT void engine_launch(GLOBAL engine_state *engine, const GLOBAL uint64_t *in, uint32_t count,
                       GLOBAL uint64_t *out) {
    out[0] = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t code = FIELD(in[i], 0, MESSAGE_INDEX_SHIFT);
        uint32_t index = FIELD(in[i], MESSAGE_INDEX_SHIFT, 6);
        uint64_t value = in[i] >> MESSAGE_VALUE_SHIFT;
        switch (code) {
        case COMMAND_HELLO:
            engine_hello(engine, out);
            break;
        case COMMAND_SET:
            engine->registers[FIELD(in[i], MESSAGE_INDEX_SHIFT, 8) % REGISTER_COUNT] =
                (uint32_t)value;
            break;
        case COMMAND_RESET:
            engine_reset(engine);
            break;
        case COMMAND_DATA:
            engine_enqueue(engine, index, &in[i + 1], (uint32_t)value);
            i += (uint32_t)value;
            break;
        case COMMAND_START:
            scheduler_start(engine, index, value);
            break;
        case COMMAND_RUN:
            engine->limit = value;
            engine->running = true;
            break;
        case COMMAND_FLUSH:
            tags_flush(engine);
            break;
        default:
            engine_place(engine, code, index, value);
        }
    }
    scheduler_run(engine, out);
}
