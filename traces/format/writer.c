#include "traces/format/writer.h"

#include <string.h>

#include "base/index_map.h"
#include "base/memory.h"
#include "traces/format/container.h"
#include "traces/format/profile_worker.h"
#include "traces/format/sections.h"
#include "traces/format/stream_codec.h"

// A frame is closed at this size. Reading one unit costs decompressing its frame.
#define STREAM_FRAME_BYTES 49152
#define PROFILE_FRAME_BYTES 1048576
// Closed units keep their buffers for the next ones, up to this many.
#define SPARE_UNITS 16

// A unit is kept as it came until it ends, so that one history and one profiler serve them all.
typedef struct {
    VECTOR(uint32_t) steps;
    VECTOR(uint64_t) addresses;
    VECTOR(graph_event) events;
    uint64_t instructions;
} open_unit;

// Membership of `item` in the list of `owner`, until the lists are sorted and made dense.
typedef struct {
    uint32_t owner, item;
    uint64_t rank;
} membership;
typedef VECTOR(membership) membership_list;

typedef struct {
    byte_vector plain;
    uint32_t units;
} open_frame;

struct trace_writer {
    container_writer container;
    trace_writer_options options;
    bool failed, drops_unheard_signals;
    failure why;

    uint64_t record_microseconds;
    summary_section summary;
    code_section code;
    symbol_section symbols;
    graph_section graph;
    VECTOR(uint16_t) approximate; // how many of each block's instructions are
    membership_list edges, chunks;

    index_map open_by_task;
    VECTOR(open_unit) open;
    VECTOR(uint32_t) unused; // in `open`
    stream_history history;
    open_frame streams, profiles;
    profile_worker *profiler;
    size_t profiled_units;
};

static void fail(trace_writer *writer, const char *cause) {
    if (!writer->failed)
        failure_set(&writer->why, "%s", cause);
    writer->failed = true;
}

static void check_size(trace_writer *writer, size_t count) {
    if (count > TRACE_MAX_ITEMS)
        fail(writer, "a trace holds at most 1,000,000,000 tasks, units or events");
}

static void write_frame(trace_writer *writer, frame_kind kind, open_frame *frame) {
    if (!writer->failed)
        writer->failed =
            !container_write(&writer->container, kind, frame->units, &frame->plain, &writer->why);
    frame->plain.count = 0;
    frame->units = 0;
}

static void store_profile(void *context, const uint8_t *bytes, size_t size_bytes) {
    trace_writer *writer = context;
    writer->graph.extents.items[writer->profiled_units++].profile_bytes = (uint32_t)size_bytes;
    VECTOR_APPEND(writer->profiles.plain, bytes, size_bytes);
    writer->profiles.units++;
    if (writer->profiles.plain.count >= PROFILE_FRAME_BYTES)
        write_frame(writer, FRAME_PROFILES, &writer->profiles);
}

trace_writer *trace_writer_create(const char *path, const trace_writer_options *options,
                                  failure *why) {
    trace_writer *writer = MEMORY_NEW(trace_writer, 1);
    if (!container_create(&writer->container, path, CONTAINER_FORMAT, why)) {
        free(writer);
        return NULL;
    }
    writer->options = *options;
    if (options->slice_instructions == 0)
        writer->options.slice_instructions = TRACE_SLICE_INSTRUCTIONS;
    writer->summary.command = memory_format("%s", options->command ? options->command : "");
    writer->summary.threads = options->threads;
    writer->profiler =
        profile_worker_create(options->profile, options->profile_context, store_profile, writer);
    return writer;
}

bool trace_writer_ok(const trace_writer *writer, failure *why) {
    if (writer->failed)
        *why = writer->why;
    return !writer->failed;
}

code_table trace_writer_code(const trace_writer *writer) {
    return code_section_table(&writer->code);
}

const uint8_t *trace_writer_code_bytes(const trace_writer *writer) {
    return writer->code.bytes.items;
}

symbol_section *trace_writer_symbols(trace_writer *writer) {
    return &writer->symbols;
}

static uint32_t add_block(trace_writer *writer, uint64_t address, const uop *uops, size_t uop_count,
                          const instruction_set *isa, const uint8_t *bytes) {
    if (!code_section_add(&writer->code, address, uops, uop_count, isa, bytes)) {
        fail(writer, "a block's address or micro-ops are not valid");
        return 0;
    }
    uint16_t approximate = 0;
    for (size_t i = 0; i < uop_count; i++)
        approximate += (uops[i].flags & UOP_FIRST) && (uops[i].flags & UOP_APPROXIMATE);
    VECTOR_PUSH(writer->approximate, approximate);
    return (uint32_t)writer->code.blocks.count - 1;
}

uint32_t trace_writer_add_block(trace_writer *writer, uint64_t address, const uop *uops,
                                size_t uop_count) {
    return add_block(writer, address, uops, uop_count, NULL, NULL);
}

uint32_t trace_writer_add_instructions(trace_writer *writer, uint64_t address,
                                       const instruction_set *isa, const uint8_t *bytes,
                                       const decoded_block *decoded) {
    return add_block(writer, address, decoded->uops.items, decoded->uops.count, isa, bytes);
}

uint32_t trace_writer_add_type(trace_writer *writer, const char *name) {
    text_list_add(&writer->summary.type_names, name);
    return (uint32_t)writer->summary.type_names.count - 1;
}

uint32_t trace_writer_add_task(trace_writer *writer, const graph_task *task) {
    VECTOR_PUSH(writer->graph.tasks, *task);
    graph_task *added = &writer->graph.tasks.items[writer->graph.tasks.count - 1];
    added->first_predecessor = added->predecessor_count = 0;
    check_size(writer, writer->graph.tasks.count);
    return (uint32_t)writer->graph.tasks.count - 1;
}

uint32_t trace_writer_add_loop(trace_writer *writer) {
    VECTOR_PUSH(writer->graph.loops, (graph_loop){0});
    return (uint32_t)writer->graph.loops.count - 1;
}

void trace_writer_set_type(trace_writer *writer, uint32_t task, uint32_t type) {
    writer->graph.tasks.items[task].type = type;
}

void trace_writer_drop_unheard_signals(trace_writer *writer) {
    writer->drops_unheard_signals = true;
}

void trace_writer_set_threads(trace_writer *writer, uint32_t threads) {
    writer->summary.threads = threads;
}

void trace_writer_set_record_seconds(trace_writer *writer, double seconds) {
    writer->record_microseconds = (uint64_t)(seconds * 1e6);
}

void trace_writer_add_predecessor(trace_writer *writer, uint32_t task, uint32_t predecessor) {
    VECTOR_PUSH(writer->edges, (membership){task, predecessor, 0});
    check_size(writer, writer->edges.count);
}

void trace_writer_add_chunk(trace_writer *writer, uint32_t loop, uint32_t task,
                            uint64_t iteration) {
    VECTOR_PUSH(writer->chunks, (membership){loop, task, iteration});
}

void trace_writer_warn(trace_writer *writer, const char *warning) {
    text_list *warnings = &writer->summary.warnings;
    for (size_t i = 0; i < warnings->count; i++)
        if (strcmp(warnings->items[i], warning) == 0)
            return;
    text_list_add(warnings, warning);
}

static void store_unit(trace_writer *writer, uint32_t task, const stream_batch *stream,
                       const graph_event *events, size_t event_count) {
    graph_section *graph = &writer->graph;
    const code_table code = trace_writer_code(writer);
    size_t stream_start = writer->streams.plain.count;
    if (!stream_encode(&writer->history, &code, stream, &writer->streams.plain))
        fail(writer, "an address lies beyond the range that a trace holds");
    VECTOR_PUSH(graph->extents,
                (unit_extent){(uint32_t)(writer->streams.plain.count - stream_start), 0});
    VECTOR_PUSH(graph->units, (graph_unit){task, GRAPH_NONE, (uint32_t)stream->instructions,
                                           (uint32_t)graph->events.count, (uint32_t)event_count});
    for (size_t i = 0; i < event_count; i++)
        VECTOR_PUSH(graph->events, events[i]);
    check_size(writer, graph->units.count);
    check_size(writer, graph->events.count);

    writer->streams.units++;
    if (writer->streams.plain.count >= STREAM_FRAME_BYTES)
        write_frame(writer, FRAME_STREAMS, &writer->streams);
    profile_worker_add(writer->profiler, &code, stream);
}

// The unit's first steps, up to the first that reaches `limit` instructions.
static stream_batch measure(trace_writer *writer, const open_unit *unit, size_t first_step,
                            size_t first_address, uint64_t limit) {
    const code_block *blocks = writer->code.blocks.items;
    const uint16_t *approximate = writer->approximate.items;
    const uint32_t *steps = unit->steps.items + first_step;
    const size_t available = unit->steps.count - first_step;
    size_t count = 0;
    size_t addresses = 0;
    uint64_t instructions = 0;
    uint64_t inexact = 0;
    for (; count < available && instructions < limit; count++) {
        uint32_t block = STEP_BLOCK(steps[count]);
        instructions += blocks[block].instructions;
        addresses += blocks[block].accesses;
        inexact += approximate[block];
    }
    writer->summary.approximate_instructions += inexact;
    return (stream_batch){steps, unit->addresses.items + first_address, count, addresses,
                          instructions};
}

#define DROP_FIRST(vector, dropped)                                                                \
    memmove((vector).items, (vector).items + (dropped),                                            \
            ((vector).count -= (dropped)) * sizeof *(vector).items)

// Stores whole slices for as long as half a slice or more is left over.
static void store_slices(trace_writer *writer, uint32_t task, open_unit *unit) {
    const uint64_t length = writer->options.slice_instructions;
    size_t steps = 0;
    size_t addresses = 0;
    size_t events = 0;
    while (unit->instructions > length + length / 2 && steps < unit->steps.count) {
        stream_batch slice = measure(writer, unit, steps, addresses, length);
        size_t end = events;
        while (end < unit->events.count && unit->events.items[end].offset < slice.instructions)
            end++;
        store_unit(writer, task, &slice, unit->events.items + events, end - events);
        for (size_t i = end; i < unit->events.count; i++)
            unit->events.items[i].offset -= (uint32_t)slice.instructions;
        unit->instructions -= slice.instructions;
        steps += slice.step_count;
        addresses += slice.address_count;
        events = end;
    }
    DROP_FIRST(unit->steps, steps);
    DROP_FIRST(unit->addresses, addresses);
    DROP_FIRST(unit->events, events);
}

static open_unit *unit_of(trace_writer *writer, uint32_t task) {
    uint32_t index = index_map_get(&writer->open_by_task, task);
    if (index == INDEX_NONE) {
        if (writer->unused.count == 0) {
            VECTOR_PUSH(writer->unused, (uint32_t)writer->open.count);
            VECTOR_PUSH(writer->open, (open_unit){0});
        }
        index = writer->unused.items[--writer->unused.count];
        index_map_put(&writer->open_by_task, task, index);
        VECTOR_RESERVE(writer->open.items[index].steps, 1);
        VECTOR_RESERVE(writer->open.items[index].addresses, 1);
        VECTOR_RESERVE(writer->open.items[index].events, 1);
    }
    return &writer->open.items[index];
}

static void open_unit_free(open_unit *unit) {
    VECTOR_FREE(unit->steps);
    VECTOR_FREE(unit->addresses);
    VECTOR_FREE(unit->events);
}

void trace_writer_append(trace_writer *writer, uint32_t task, const stream_batch *batch) {
    if (batch->step_count == 0 || writer->failed)
        return;
    open_unit *unit = unit_of(writer, task);
    VECTOR_APPEND(unit->steps, batch->steps, batch->step_count);
    VECTOR_APPEND(unit->addresses, batch->addresses, batch->address_count);
    unit->instructions += batch->instructions;
    const uint64_t length = writer->options.slice_instructions;
    if (unit->instructions > length + length / 2)
        store_slices(writer, task, unit);
}

bool trace_writer_blocks(const trace_writer *writer, event_kind kind, uint32_t object) {
    return graph_event_always_blocks(writer->graph.tasks.items,
                                     &(graph_event){.object = object, .kind = (uint8_t)kind});
}

void trace_writer_event(trace_writer *writer, uint32_t task, event_kind kind, uint32_t object,
                        uint32_t count) {
    if (kind == EVENT_CREATE && object >= writer->graph.tasks.count)
        fail(writer, "an event creates a task that has not been added");
    if (writer->failed)
        return;
    open_unit *unit = unit_of(writer, task);
    graph_event event = {(uint32_t)unit->instructions, object, count, (uint8_t)kind};
    VECTOR_PUSH(unit->events, event);
    if (trace_writer_blocks(writer, kind, object))
        trace_writer_end_unit(writer, task);
}

void trace_writer_end_unit(trace_writer *writer, uint32_t task) {
    uint32_t index = index_map_get(&writer->open_by_task, task);
    if (index == INDEX_NONE || writer->failed)
        return;
    open_unit *unit = &writer->open.items[index];
    stream_batch stream = measure(writer, unit, 0, 0, UINT64_MAX);
    if (stream.address_count != unit->addresses.count || stream.instructions != unit->instructions)
        fail(writer, "a stream's counts do not match its blocks");
    else if (stream.step_count > 0 || unit->events.count > 0)
        store_unit(writer, task, &stream, unit->events.items, unit->events.count);
    unit->steps.count = unit->addresses.count = unit->events.count = 0;
    unit->instructions = 0;
    if (writer->unused.count >= SPARE_UNITS)
        open_unit_free(unit);
    index_map_remove(&writer->open_by_task, task);
    VECTOR_PUSH(writer->unused, index);
}

static int compare_memberships(const void *left_item, const void *right_item) {
    const membership *left = left_item;
    const membership *right = right_item;
    if (left->owner != right->owner)
        return left->owner < right->owner ? -1 : 1;
    if (left->rank != right->rank)
        return left->rank < right->rank ? -1 : 1;
    return (left->item > right->item) - (left->item < right->item);
}

static void sort_memberships(membership_list *list) {
    if (list->count > 0)
        qsort(list->items, list->count, sizeof(membership), compare_memberships);
}

static void build_lists(trace_writer *writer) {
    graph_section *graph = &writer->graph;
    sort_memberships(&writer->edges);
    for (size_t i = 0; i < writer->edges.count; i++) {
        const membership *edge = &writer->edges.items[i];
        graph_task *task = &graph->tasks.items[edge->owner];
        if (i > 0 && compare_memberships(edge, edge - 1) == 0)
            continue;
        if (task->predecessor_count++ == 0)
            task->first_predecessor = (uint32_t)graph->predecessors.count;
        VECTOR_PUSH(graph->predecessors, edge->item);
    }
    sort_memberships(&writer->chunks);
    for (size_t i = 0; i < writer->chunks.count; i++) {
        graph_loop *loop = &graph->loops.items[writer->chunks.items[i].owner];
        if (loop->chunk_count++ == 0)
            loop->first_chunk = (uint32_t)graph->chunks.count;
        VECTOR_PUSH(graph->chunks, writer->chunks.items[i].item);
    }
}

static void release(trace_writer *writer) {
    profile_worker_destroy(writer->profiler);
    summary_section_free(&writer->summary);
    code_section_free(&writer->code);
    symbol_section_free(&writer->symbols);
    graph_section_free(&writer->graph);
    VECTOR_FREE(writer->approximate);
    VECTOR_FREE(writer->edges);
    VECTOR_FREE(writer->chunks);
    index_map_free(&writer->open_by_task);
    for (size_t i = 0; i < writer->open.count; i++)
        open_unit_free(&writer->open.items[i]);
    VECTOR_FREE(writer->open);
    VECTOR_FREE(writer->unused);
    stream_history_free(&writer->history);
    VECTOR_FREE(writer->streams.plain);
    VECTOR_FREE(writer->profiles.plain);
    free(writer);
}

bool trace_writer_finish(trace_writer *writer, failure *why) {
    for (uint32_t i = 0; i < writer->graph.tasks.count && writer->open_by_task.count > 0; i++)
        trace_writer_end_unit(writer, i);
    const code_table code = trace_writer_code(writer);
    profile_worker_drain(writer->profiler, &code);
    build_lists(writer);
    if (writer->drops_unheard_signals)
        graph_section_drop_unheard_signals(&writer->graph);
    write_frame(writer, FRAME_STREAMS, &writer->streams);
    write_frame(writer, FRAME_PROFILES, &writer->profiles);

    open_frame *frame = &writer->streams;
    summary_section_encode(&writer->summary, &frame->plain);
    write_frame(writer, FRAME_SUMMARY, frame);
    code_section_encode(&writer->code, &frame->plain);
    write_frame(writer, FRAME_CODE, frame);
    symbol_section_encode(&writer->symbols, &frame->plain);
    write_frame(writer, FRAME_SYMBOLS, frame);
    graph_section_encode(&writer->graph, &frame->plain);
    write_frame(writer, FRAME_GRAPH, frame);
    varint_put(&frame->plain, writer->record_microseconds);
    write_frame(writer, FRAME_ORIGIN, frame);

    if (!trace_writer_ok(writer, why)) {
        trace_writer_abandon(writer);
        return false;
    }
    bool committed = container_commit(&writer->container, why);
    release(writer);
    return committed;
}

void trace_writer_abandon(trace_writer *writer) {
    if (!writer)
        return;
    container_discard(&writer->container);
    release(writer);
}
