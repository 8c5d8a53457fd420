// Writes a trace file: describe code and tasks, then append instructions and events to any task in
// any interleaving. The writer cuts them into units. Errors are sticky and come out of
// trace_writer_ok and trace_writer_finish; nothing appears under the final name before that ends.
#pragma once

#include "base/failure.h"
#include "base/vector.h"
#include "traces/format/graph.h"
#include "traces/format/profile_worker.h"
#include "traces/format/symbols.h"
#include "traces/isa/isa.h"

#define TRACE_SLICE_INSTRUCTIONS 100000
// The most tasks, units or events that one trace holds.
#define TRACE_MAX_ITEMS 1000000000

typedef struct trace_writer trace_writer;

// All zeros will do.
typedef struct {
    const char *command;
    uint32_t threads;
    // Longer stretches become slices of this length; the last has a half to one and a half times
    // as much. 0 means TRACE_SLICE_INSTRUCTIONS.
    uint32_t slice_instructions;
    trace_profile_function *profile; // NULL leaves every profile empty
    void *profile_context;
} trace_writer_options;

trace_writer *trace_writer_create(const char *path, const trace_writer_options *options,
                                  failure *why);
// Ends all open units and puts the file in place. Releases the writer, whatever the outcome.
bool trace_writer_finish(trace_writer *writer, failure *why);
// Releases the writer and leaves no file.
void trace_writer_abandon(trace_writer *writer);
bool trace_writer_ok(const trace_writer *writer, failure *why);

// Each of these returns the new item's index. A block's counts and size follow from its micro-ops.
uint32_t trace_writer_add_block(trace_writer *writer, uint64_t address, const uop *uops,
                                size_t uop_count);
// The same for a block of which the trace keeps the instructions. A trace has blocks of one sort.
uint32_t trace_writer_add_instructions(trace_writer *writer, uint64_t address,
                                       const instruction_set *isa, const uint8_t *bytes,
                                       const decoded_block *decoded);
uint32_t trace_writer_add_type(trace_writer *writer, const char *name);
// Takes type, parent, thread, kind and flags from `task`. The first is the TASK_INITIAL one.
uint32_t trace_writer_add_task(trace_writer *writer, const graph_task *task);
uint32_t trace_writer_add_loop(trace_writer *writer);

void trace_writer_set_type(trace_writer *writer, uint32_t task, uint32_t type);
// The finished trace leaves out the counters that nothing waits for.
void trace_writer_drop_unheard_signals(trace_writer *writer);
void trace_writer_set_threads(trace_writer *writer, uint32_t threads);
void trace_writer_set_record_seconds(trace_writer *writer, double seconds);
// An edge that is there already is ignored.
void trace_writer_add_predecessor(trace_writer *writer, uint32_t task, uint32_t predecessor);
// A loop's chunks are ordered by `iteration`, then by task index.
void trace_writer_add_chunk(trace_writer *writer, uint32_t loop, uint32_t task, uint64_t iteration);
// A warning that is there already is ignored.
void trace_writer_warn(trace_writer *writer, const char *warning);

// Appends to the task's stream. `batch->instructions` must be right. Addresses lie below
// TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES.
void trace_writer_append(trace_writer *writer, uint32_t task, const stream_batch *batch);
// Adds an event after what was appended so far. One that always blocks also ends the unit.
void trace_writer_event(trace_writer *writer, uint32_t task, event_kind kind, uint32_t object,
                        uint32_t count);
bool trace_writer_blocks(const trace_writer *writer, event_kind kind, uint32_t object);
// Ends the task's open unit, if it has one. Call it when a task ends, to release its memory, and
// after an EVENT_AWAIT that is to block.
void trace_writer_end_unit(trace_writer *writer, uint32_t task);

// The blocks so far. Valid until the next one is added.
code_table trace_writer_code(const trace_writer *writer);
// Their instructions, one block after another.
const uint8_t *trace_writer_code_bytes(const trace_writer *writer);
// For the caller to fill.
symbol_section *trace_writer_symbols(trace_writer *writer);
