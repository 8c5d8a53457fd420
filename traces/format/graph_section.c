// Indices are stored as distances from the last one of their sort, which are small and repeat.

#include "base/memory.h"
#include "traces/format/sections.h"

#define TASK_FLAG_LIMIT ((TASK_UNDEFERRED | TASK_UNTIED) + 1)
#define UNIT_INSTRUCTION_LIMIT (UINT32_C(1) << 31)
// Mutexes and counters are numbered densely; a hand-made trace may leave this many numbers unused.
#define OBJECT_SLACK 65536

static void put_distance(byte_vector *bytes, uint32_t value, uint32_t *last) {
    varint_put(bytes, varint_zigzag((int64_t)value - (int64_t)*last));
    *last = value;
}

static uint32_t get_distance(varint_reader *bytes, uint32_t *last, uint64_t limit) {
    uint64_t value = *last + (uint64_t)varint_unzigzag(varint_get(bytes));
    if (value >= limit) {
        bytes->damaged = true;
        value = 0;
    }
    *last = (uint32_t)value;
    return *last;
}

static void encode_tasks(const graph_section *graph, byte_vector *bytes) {
    uint32_t last_parent = 0;
    for (uint32_t i = 0; i < graph->tasks.count; i++) {
        const graph_task *task = &graph->tasks.items[i];
        varint_put(bytes, task->type);
        varint_put(bytes, task->kind);
        varint_put(bytes, task->flags);
        varint_put(bytes, task->thread);
        if (i > 0)
            put_distance(bytes, task->parent, &last_parent);
        varint_put(bytes, task->predecessor_count);
        for (uint32_t j = 0; j < task->predecessor_count; j++)
            varint_put(bytes, i - 1 - graph->predecessors.items[task->first_predecessor + j]);
    }
}

static void encode_loops(const graph_section *graph, byte_vector *bytes) {
    uint32_t last_chunk = 0;
    for (size_t i = 0; i < graph->loops.count; i++) {
        const graph_loop *loop = &graph->loops.items[i];
        varint_put(bytes, loop->chunk_count);
        for (uint32_t j = 0; j < loop->chunk_count; j++)
            put_distance(bytes, graph->chunks.items[loop->first_chunk + j], &last_chunk);
    }
}

static void encode_units(const graph_section *graph, byte_vector *bytes) {
    uint32_t last_task = 0;
    uint32_t last_object[EVENT_KIND_COUNT] = {0};
    for (size_t i = 0; i < graph->units.count; i++) {
        const graph_unit *unit = &graph->units.items[i];
        put_distance(bytes, unit->task, &last_task);
        varint_put(bytes, unit->instructions);
        varint_put(bytes, graph->extents.items[i].stream_bytes);
        varint_put(bytes, graph->extents.items[i].profile_bytes);
        varint_put(bytes, unit->event_count);
        uint32_t offset = 0;
        for (uint32_t j = 0; j < unit->event_count; j++) {
            const graph_event *event = &graph->events.items[unit->first_event + j];
            varint_put(bytes, event->kind);
            varint_put(bytes, event->offset - offset);
            put_distance(bytes, event->object, &last_object[event->kind]);
            varint_put(bytes, event->count);
            offset = event->offset;
        }
    }
}

void graph_section_encode(const graph_section *graph, byte_vector *bytes) {
    varint_put(bytes, graph->tasks.count);
    varint_put(bytes, graph->loops.count);
    varint_put(bytes, graph->units.count);
    varint_put(bytes, graph->events.count);
    encode_tasks(graph, bytes);
    encode_loops(graph, bytes);
    encode_units(graph, bytes);
}

static void decode_tasks(graph_section *graph, uint32_t count, uint32_t type_count,
                         varint_reader *bytes) {
    VECTOR_RESERVE(graph->tasks, count);
    VECTOR_RESERVE(graph->predecessors, 1);
    uint32_t last_parent = 0;
    for (uint32_t i = 0; i < count && !bytes->damaged; i++) {
        graph_task task = {.first_unit = GRAPH_NONE};
        task.type = section_get_below(bytes, type_count);
        task.kind = (uint8_t)section_get_below(bytes, TASK_KIND_COUNT);
        task.flags = (uint8_t)section_get_below(bytes, TASK_FLAG_LIMIT);
        task.thread = (uint16_t)section_get_below(bytes, UINT16_MAX);
        task.parent = i > 0 ? get_distance(bytes, &last_parent, i) : GRAPH_NONE;
        task.first_predecessor = (uint32_t)graph->predecessors.count;
        task.predecessor_count = section_get_count(bytes);
        for (uint32_t j = 0; j < task.predecessor_count; j++)
            VECTOR_PUSH(graph->predecessors, i - 1 - section_get_below(bytes, i));
        bytes->damaged |= (task.kind == TASK_INITIAL) != (i == 0);
        VECTOR_PUSH(graph->tasks, task);
    }
}

// What decoding tracks to see that no task is started twice, or by the wrong means.
typedef struct {
    graph_section *graph;
    varint_reader *bytes;
    bool *started;
    uint64_t object_limit;
    uint32_t last_object[EVENT_KIND_COUNT];
} graph_decoder;

// `starter` is GRAPH_NONE where any task may be the parent.
static bool claim_task(graph_decoder *decoder, uint64_t task, task_kind kind, uint32_t starter) {
    const graph_section *graph = decoder->graph;
    if (task >= graph->tasks.count || decoder->started[task])
        return false;
    decoder->started[task] = true;
    return graph->tasks.items[task].kind == kind &&
           (starter == GRAPH_NONE || graph->tasks.items[task].parent == starter);
}

static void decode_loops(graph_decoder *decoder, uint32_t count) {
    graph_section *graph = decoder->graph;
    varint_reader *bytes = decoder->bytes;
    VECTOR_RESERVE(graph->loops, count);
    VECTOR_RESERVE(graph->chunks, 1);
    uint32_t last_chunk = 0;
    for (uint32_t i = 0; i < count && !bytes->damaged; i++) {
        graph_loop loop = {(uint32_t)graph->chunks.count, section_get_count(bytes)};
        for (uint32_t j = 0; j < loop.chunk_count; j++) {
            uint32_t chunk = get_distance(bytes, &last_chunk, graph->tasks.count);
            bytes->damaged |= !claim_task(decoder, chunk, TASK_CHUNK, GRAPH_NONE);
            VECTOR_PUSH(graph->chunks, chunk);
        }
        VECTOR_PUSH(graph->loops, loop);
    }
}

static bool count_object(const graph_decoder *decoder, uint32_t object, uint32_t *count) {
    if (object >= *count)
        *count = object + 1;
    return object < decoder->object_limit;
}

static bool event_valid(graph_decoder *decoder, uint32_t task, const graph_event *event) {
    graph_section *graph = decoder->graph;
    switch (graph_event_meaning(event)) {
    case EVENT_CREATE:
        return claim_task(decoder, event->object, TASK_EXPLICIT, task);
    case EVENT_SPAWN:
        return claim_task(decoder, event->object, TASK_THREAD, task);
    case EVENT_FORK:
        for (uint64_t i = 0; i < event->count; i++)
            if (!claim_task(decoder, event->object + i, TASK_IMPLICIT, task))
                return false;
        return event->count > 0;
    case EVENT_JOIN:
        return event->object < graph->tasks.count;
    case EVENT_WORKSHARE:
        return event->object < graph->loops.count;
    case EVENT_LOCK:
    case EVENT_LOCK_SHARED:
    case EVENT_UNLOCK:
        return count_object(decoder, event->object, &graph->mutex_count);
    case EVENT_SIGNAL:
    case EVENT_AWAIT:
        return count_object(decoder, event->object, &graph->counter_count);
    default:
        return true;
    }
}

static void decode_events(graph_decoder *decoder, const graph_unit *unit) {
    varint_reader *bytes = decoder->bytes;
    uint32_t offset = 0;
    for (uint32_t i = 0; i < unit->event_count && !bytes->damaged; i++) {
        graph_event event = {.kind = (uint8_t)section_get_below(bytes, EVENT_KIND_COUNT)};
        offset += section_get_below(bytes, unit->instructions - offset + 1);
        event.offset = offset;
        event.object = get_distance(bytes, &decoder->last_object[event.kind], UINT64_C(1) << 32);
        event.count = section_get_below(bytes, UINT64_MAX);
        bytes->damaged |= !event_valid(decoder, unit->task, &event);
        if (!bytes->damaged && graph_event_always_blocks(decoder->graph->tasks.items, &event))
            bytes->damaged = i + 1 != unit->event_count || offset != unit->instructions;
        VECTOR_PUSH(decoder->graph->events, event);
    }
}

static void decode_units(graph_decoder *decoder, uint32_t count) {
    graph_section *graph = decoder->graph;
    varint_reader *bytes = decoder->bytes;
    VECTOR_RESERVE(graph->units, count);
    VECTOR_RESERVE(graph->extents, count);
    uint32_t last_task = 0;
    for (uint32_t i = 0; i < count && !bytes->damaged; i++) {
        graph_unit unit = {.first_event = (uint32_t)graph->events.count};
        unit_extent extent;
        unit.task = get_distance(bytes, &last_task, graph->tasks.count);
        unit.instructions = section_get_below(bytes, UNIT_INSTRUCTION_LIMIT);
        extent.stream_bytes = section_get_below(bytes, UINT32_MAX);
        extent.profile_bytes = section_get_below(bytes, UINT32_MAX);
        unit.event_count = section_get_count(bytes);
        decode_events(decoder, &unit);
        VECTOR_PUSH(graph->units, unit);
        VECTOR_PUSH(graph->extents, extent);
    }
    for (size_t i = graph->units.count; i-- > 0;) {
        graph_task *task = &graph->tasks.items[graph->units.items[i].task];
        graph->units.items[i].next = task->first_unit;
        task->first_unit = (uint32_t)i;
    }
}

bool graph_section_decode(graph_section *graph, uint32_t type_count, varint_reader *bytes) {
    uint32_t task_count = section_get_count(bytes);
    uint32_t loop_count = section_get_count(bytes);
    uint32_t unit_count = section_get_count(bytes);
    uint32_t event_count = section_get_count(bytes);
    decode_tasks(graph, task_count, type_count, bytes);
    if (bytes->damaged || task_count == 0)
        return false;
    VECTOR_RESERVE(graph->events, event_count);
    graph_decoder decoder = {.graph = graph,
                             .bytes = bytes,
                             .started = MEMORY_NEW(bool, task_count),
                             .object_limit = (uint64_t)event_count + OBJECT_SLACK};
    decode_loops(&decoder, loop_count);
    decode_units(&decoder, unit_count);
    free(decoder.started);
    return !bytes->damaged && graph->events.count == event_count;
}

void graph_section_free(graph_section *graph) {
    VECTOR_FREE(graph->tasks);
    VECTOR_FREE(graph->units);
    VECTOR_FREE(graph->extents);
    VECTOR_FREE(graph->events);
    VECTOR_FREE(graph->loops);
    VECTOR_FREE(graph->predecessors);
    VECTOR_FREE(graph->chunks);
}
