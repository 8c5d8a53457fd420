// Reads a trace file. Opening loads and checks the code and the graph, so every index in them is
// in range. Streams, profiles and symbols are read, and checked, when they are asked for.
#pragma once

#include "base/failure.h"
#include "traces/format/graph.h"
#include "traces/format/summary.h"
#include "traces/format/symbols.h"
#include "traces/isa/uop.h"

trace_reader *trace_reader_open(const char *path, failure *why);
void trace_reader_close(trace_reader *reader);

// These stay valid until the reader is closed.
const trace_summary *trace_reader_summary(const trace_reader *reader);
const code_table *trace_reader_code(const trace_reader *reader);
const task_graph *trace_reader_graph(const trace_reader *reader);

// A unit's profile is bytes that only models/profile/profile.h understands. Load them all once,
// then ask.
bool trace_reader_load_profiles(trace_reader *reader, failure *why);
const uint8_t *trace_reader_profile(const trace_reader *reader, uint32_t unit, size_t *size_bytes);

// Load the symbols once, then ask for the origin of any byte of a block. A trace that has none
// knows no origin. The texts last until the reader is closed.
bool trace_reader_load_symbols(trace_reader *reader, failure *why);
code_origin trace_reader_origin(const trace_reader *reader, uint64_t address);

// Reads every byte of the file and checks it.
bool trace_reader_verify(trace_reader *reader, failure *why);

// A cursor reads one unit's stream at a time, and is cheap to move to another. Cursors of one
// reader may be used from different threads.
trace_cursor *trace_cursor_create(trace_reader *reader);
void trace_cursor_destroy(trace_cursor *cursor);
bool trace_cursor_seek(trace_cursor *cursor, uint32_t unit, failure *why);

// The next stretch of the unit, of some thousand steps at most and valid until the next call. It
// never passes instruction offset `stop`, which is an event's offset or the unit's length, and is
// empty once the cursor is there.
bool trace_cursor_read(trace_cursor *cursor, uint32_t stop, stream_batch *batch, failure *why);
