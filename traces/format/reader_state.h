// What traces/format/reader.c shares with traces/format/cursor.c. Nothing else includes this.
#pragma once

#include <pthread.h>

#include "traces/format/container.h"
#include "traces/format/sections.h"
#include "traces/format/summary.h"
#include "traces/format/symbols.h"

// Frames of many small units are kept once decompressed, as their units run in a different order
// from the recorded one. That is about 50 MB at most.
#define READER_CACHED_FRAMES 1024

typedef struct {
    const container_frame *frame;
    uint32_t first_unit;
} stream_frame;

typedef struct {
    const stream_frame *source; // NULL if it holds none
    byte_vector plain;
} loaded_frame;

struct trace_reader {
    char *path;
    container_reader container;
    summary_section summary_data;
    code_section code_data;
    symbol_section symbols;
    bool has_loaded_symbols;
    graph_section graph_data;
    trace_summary summary;
    code_table code, stored_code;
    task_graph graph;

    VECTOR(stream_frame) stream_frames;
    uint32_t *stream_offsets; // of each unit, in its frame

    byte_vector profiles;
    uint64_t *profile_offsets; // NULL until they are loaded

    pthread_mutex_t cache_lock;
    loaded_frame cache[READER_CACHED_FRAMES];
};

// Whether the cursor has used every byte of its unit.
bool trace_cursor_exhausted(const trace_cursor *cursor);
