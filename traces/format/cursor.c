#include <string.h>

#include "base/memory.h"
#include "traces/format/reader.h"
#include "traces/format/reader_state.h"
#include "traces/format/stream_codec.h"

// A frame with fewer units than this is decompressed for each of them, which is cheap beside
// simulating units of that size.
#define CACHE_FROM_UNITS 8

struct trace_cursor {
    trace_reader *reader;
    container_scratch scratch;
    loaded_frame own; // a whole frame, or a copy of one unit out of a cached one
    stream_decoder decoder;
    address_list picked;
};

trace_cursor *trace_cursor_create(trace_reader *reader) {
    trace_cursor *cursor = MEMORY_NEW(trace_cursor, 1);
    cursor->reader = reader;
    return cursor;
}

void trace_cursor_destroy(trace_cursor *cursor) {
    if (!cursor)
        return;
    container_scratch_free(&cursor->scratch);
    VECTOR_FREE(cursor->own.plain);
    stream_decoder_free(&cursor->decoder);
    VECTOR_FREE(cursor->picked);
    free(cursor);
}

static size_t frame_index(const trace_reader *reader, uint32_t unit) {
    size_t low = 0;
    size_t high = reader->stream_frames.count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (reader->stream_frames.items[middle].first_unit <= unit)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static bool load_frame(trace_cursor *cursor, const stream_frame *source, loaded_frame *loaded,
                       failure *why) {
    if (loaded->source == source)
        return true;
    loaded->source = NULL;
    loaded->plain.count = 0;
    if (!container_read(&cursor->reader->container, source->frame, &cursor->scratch, &loaded->plain,
                        why))
        return false;
    loaded->source = source;
    return true;
}

// The unit's bytes, in memory that is the cursor's own. NULL on failure.
static const uint8_t *fetch_unit(trace_cursor *cursor, uint32_t unit, size_t size_bytes,
                                 failure *why) {
    trace_reader *reader = cursor->reader;
    size_t index = frame_index(reader, unit);
    const stream_frame *source = &reader->stream_frames.items[index];
    size_t offset = reader->stream_offsets[unit];
    if (source->frame->units < CACHE_FROM_UNITS)
        return load_frame(cursor, source, &cursor->own, why) ? cursor->own.plain.items + offset
                                                             : NULL;
    cursor->own.source = NULL;
    cursor->own.plain.count = 0;
    loaded_frame *cached = &reader->cache[index % READER_CACHED_FRAMES];
    pthread_mutex_lock(&reader->cache_lock);
    bool loaded = load_frame(cursor, source, cached, why);
    if (loaded) {
        VECTOR_RESERVE(cursor->own.plain, size_bytes);
        memcpy(cursor->own.plain.items, cached->plain.items + offset, size_bytes);
    }
    pthread_mutex_unlock(&reader->cache_lock);
    return loaded ? cursor->own.plain.items : NULL;
}

static bool stream_damaged(const trace_cursor *cursor, failure *why) {
    container_damaged(why, "instruction stream");
    return failure_prefix(why, "%s", cursor->reader->path);
}

bool trace_cursor_seek(trace_cursor *cursor, uint32_t unit, failure *why) {
    const trace_reader *reader = cursor->reader;
    size_t size_bytes = reader->graph_data.extents.items[unit].stream_bytes;
    const uint8_t *bytes = NULL;
    if (size_bytes > 0) {
        bytes = fetch_unit(cursor, unit, size_bytes, why);
        if (!bytes)
            return failure_prefix(why, "%s", reader->path);
    }
    return stream_decoder_start(&cursor->decoder, &reader->stored_code, bytes, size_bytes) ||
           stream_damaged(cursor, why);
}

bool trace_cursor_read(trace_cursor *cursor, uint32_t stop, stream_batch *batch, failure *why) {
    if (!stream_decode(&cursor->decoder, &cursor->reader->stored_code, stop, batch))
        return stream_damaged(cursor, why);
    code_section_pick_addresses(&cursor->reader->code_data, batch, &cursor->picked);
    return true;
}

bool trace_cursor_exhausted(const trace_cursor *cursor) {
    return stream_decoder_exhausted(&cursor->decoder);
}
