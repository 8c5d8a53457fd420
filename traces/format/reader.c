#include "traces/format/reader.h"

#include "base/memory.h"
#include "traces/format/reader_state.h"

static bool decode_section(trace_reader *reader, frame_kind kind, varint_reader *bytes) {
    if (kind == FRAME_SUMMARY)
        return summary_section_decode(&reader->summary_data, bytes);
    if (kind == FRAME_ORIGIN) {
        reader->summary.record_seconds = (double)varint_get(bytes) / 1e6;
        return !bytes->damaged;
    }
    if (kind == FRAME_SYMBOLS)
        return symbol_section_decode(&reader->symbols, bytes);
    return graph_section_decode(&reader->graph_data,
                                (uint32_t)reader->summary_data.type_names.count, bytes);
}

static bool load_section(trace_reader *reader, frame_kind kind, const char *name, failure *why) {
    const container_frame *frame = NULL;
    for (size_t i = 0; i < reader->container.frames.count; i++)
        if (reader->container.frames.items[i].kind == kind)
            frame = &reader->container.frames.items[i];
    if (!frame)
        return container_damaged(why, name);
    container_scratch scratch = {0};
    byte_vector plain = {0};
    bool loaded = container_read(&reader->container, frame, &scratch, &plain, why);
    container_scratch_free(&scratch);
    if (loaded) {
        varint_reader bytes = {plain.items, plain.items + plain.count, false};
        loaded =
            kind == FRAME_CODE
                ? code_section_decode(&reader->code_data, reader->container.format, &bytes, why)
                : decode_section(reader, kind, &bytes) || container_damaged(why, name);
    }
    VECTOR_FREE(plain);
    return loaded;
}

// Checks that the frames of `kind` hold exactly the units' streams or profiles, and indexes
// streams.
static bool index_frames(trace_reader *reader, frame_kind kind) {
    const graph_section *graph = &reader->graph_data;
    uint32_t unit = 0;
    for (size_t i = 0; i < reader->container.frames.count; i++) {
        const container_frame *frame = &reader->container.frames.items[i];
        if (frame->kind != kind)
            continue;
        if (frame->units > graph->units.count - unit || frame->plain_bytes > UINT32_MAX)
            return false;
        if (kind == FRAME_STREAMS && frame->units > 0)
            VECTOR_PUSH(reader->stream_frames, (stream_frame){frame, unit});
        uint64_t offset = 0;
        for (uint32_t end = unit + frame->units; unit < end; unit++) {
            const unit_extent *extent = &graph->extents.items[unit];
            if (kind == FRAME_STREAMS)
                reader->stream_offsets[unit] = (uint32_t)offset;
            offset += kind == FRAME_STREAMS ? extent->stream_bytes : extent->profile_bytes;
        }
        if (offset != frame->plain_bytes)
            return false;
    }
    return unit == graph->units.count;
}

static void publish(trace_reader *reader) {
    const graph_section *graph = &reader->graph_data;
    const summary_section *summary = &reader->summary_data;
    reader->code = code_section_table(&reader->code_data);
    reader->stored_code = code_section_stored_table(&reader->code_data);
    reader->graph = (task_graph){
        .tasks = graph->tasks.items,
        .units = graph->units.items,
        .events = graph->events.items,
        .loops = graph->loops.items,
        .predecessors = graph->predecessors.items,
        .chunks = graph->chunks.items,
        .type_names = (const char *const *)summary->type_names.items,
        .task_count = (uint32_t)graph->tasks.count,
        .unit_count = (uint32_t)graph->units.count,
        .event_count = (uint32_t)graph->events.count,
        .loop_count = (uint32_t)graph->loops.count,
        .predecessor_count = (uint32_t)graph->predecessors.count,
        .chunk_count = (uint32_t)graph->chunks.count,
        .type_count = (uint32_t)summary->type_names.count,
        .mutex_count = graph->mutex_count,
        .counter_count = graph->counter_count,
    };
    reader->summary = (trace_summary){
        .format = reader->container.format,
        .threads = summary->threads,
        .approximate_instructions = summary->approximate_instructions,
        .size_bytes = reader->container.size_bytes,
        .identity = reader->container.identity,
        .instruction_set = code_section_tag(&reader->code_data),
        .command = summary->command,
        .warnings = (const char *const *)summary->warnings.items,
        .warning_count = (uint32_t)summary->warnings.count,
    };
    for (size_t i = 0; i < graph->units.count; i++)
        reader->summary.instructions += graph->units.items[i].instructions;
    for (size_t i = 0; i < graph->tasks.count; i++)
        reader->summary.explicit_tasks += graph->tasks.items[i].kind == TASK_EXPLICIT;
}

static bool load(trace_reader *reader, failure *why) {
    if (!container_open(&reader->container, reader->path, why) ||
        !load_section(reader, FRAME_SUMMARY, "summary", why) ||
        !load_section(reader, FRAME_CODE, "code", why) ||
        !load_section(reader, FRAME_GRAPH, "task graph", why))
        return false;
    reader->stream_offsets = MEMORY_NEW(uint32_t, reader->graph_data.units.count + 1);
    if (!index_frames(reader, FRAME_STREAMS) || !index_frames(reader, FRAME_PROFILES))
        return container_damaged(why, "index");
    publish(reader);
    return load_section(reader, FRAME_ORIGIN, "origin", why);
}

trace_reader *trace_reader_open(const char *path, failure *why) {
    trace_reader *reader = MEMORY_NEW(trace_reader, 1);
    reader->path = memory_format("%s", path);
    pthread_mutex_init(&reader->cache_lock, NULL);
    if (load(reader, why))
        return reader;
    failure_prefix(why, "%s", path);
    trace_reader_close(reader);
    return NULL;
}

void trace_reader_close(trace_reader *reader) {
    if (!reader)
        return;
    container_close(&reader->container);
    summary_section_free(&reader->summary_data);
    code_section_free(&reader->code_data);
    symbol_section_free(&reader->symbols);
    graph_section_free(&reader->graph_data);
    VECTOR_FREE(reader->stream_frames);
    VECTOR_FREE(reader->profiles);
    for (size_t i = 0; i < READER_CACHED_FRAMES; i++)
        VECTOR_FREE(reader->cache[i].plain);
    pthread_mutex_destroy(&reader->cache_lock);
    free(reader->stream_offsets);
    free(reader->profile_offsets);
    free(reader->path);
    free(reader);
}

const trace_summary *trace_reader_summary(const trace_reader *reader) {
    return &reader->summary;
}

const code_table *trace_reader_code(const trace_reader *reader) {
    return &reader->code;
}

const task_graph *trace_reader_graph(const trace_reader *reader) {
    return &reader->graph;
}

bool trace_reader_load_profiles(trace_reader *reader, failure *why) {
    if (reader->profile_offsets)
        return true;
    container_scratch scratch = {0};
    bool loaded = true;
    reader->profiles.count = 0;
    VECTOR_RESERVE(reader->profiles, 1);
    for (size_t i = 0; loaded && i < reader->container.frames.count; i++) {
        const container_frame *frame = &reader->container.frames.items[i];
        if (frame->kind == FRAME_PROFILES)
            loaded = container_read(&reader->container, frame, &scratch, &reader->profiles, why);
    }
    container_scratch_free(&scratch);
    if (!loaded)
        return failure_prefix(why, "%s", reader->path);
    uint64_t *offsets = MEMORY_NEW(uint64_t, (size_t)reader->graph.unit_count + 1);
    for (uint32_t i = 0; i < reader->graph.unit_count; i++)
        offsets[i + 1] = offsets[i] + reader->graph_data.extents.items[i].profile_bytes;
    reader->profile_offsets = offsets;
    return true;
}

const uint8_t *trace_reader_profile(const trace_reader *reader, uint32_t unit, size_t *size_bytes) {
    *size_bytes = reader->graph_data.extents.items[unit].profile_bytes;
    return reader->profiles.items + reader->profile_offsets[unit];
}

bool trace_reader_load_symbols(trace_reader *reader, failure *why) {
    if (reader->has_loaded_symbols || reader->container.format == 1)
        return true;
    reader->has_loaded_symbols = load_section(reader, FRAME_SYMBOLS, "symbols", why);
    if (reader->has_loaded_symbols)
        return true;
    symbol_section_free(&reader->symbols);
    return failure_prefix(why, "%s", reader->path);
}

code_origin trace_reader_origin(const trace_reader *reader, uint64_t address) {
    return symbol_section_find(&reader->symbols, address);
}

static bool read_to(trace_cursor *cursor, uint32_t stop, failure *why) {
    stream_batch batch;
    do {
        if (!trace_cursor_read(cursor, stop, &batch, why))
            return false;
    } while (batch.step_count > 0);
    return true;
}

static bool verify_unit(trace_reader *reader, trace_cursor *cursor, uint32_t index, failure *why) {
    const graph_unit *unit = &reader->graph.units[index];
    if (!trace_cursor_seek(cursor, index, why))
        return false;
    for (uint32_t i = 0; i < unit->event_count; i++)
        if (!read_to(cursor, reader->graph.events[unit->first_event + i].offset, why))
            return false;
    if (!read_to(cursor, unit->instructions, why))
        return false;
    if (trace_cursor_exhausted(cursor))
        return true;
    container_damaged(why, "instruction stream");
    return failure_prefix(why, "%s", reader->path);
}

bool trace_reader_verify(trace_reader *reader, failure *why) {
    container_scratch scratch = {0};
    byte_vector plain = {0};
    bool sound = true;
    for (size_t i = 0; sound && i < reader->container.frames.count; i++) {
        plain.count = 0;
        sound = container_read(&reader->container, &reader->container.frames.items[i], &scratch,
                               &plain, why) ||
                failure_prefix(why, "%s", reader->path);
    }
    container_scratch_free(&scratch);
    VECTOR_FREE(plain);
    sound = sound && trace_reader_load_symbols(reader, why);

    trace_cursor *cursor = trace_cursor_create(reader);
    for (uint32_t i = 0; sound && i < reader->graph.unit_count; i++)
        sound = verify_unit(reader, cursor, i, why);
    trace_cursor_destroy(cursor);
    return sound;
}
