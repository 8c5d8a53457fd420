#include "host/record/process.h"

#include <string.h>

#include "base/memory.h"
#include "host/record/builder.h"
#include "host/record/imports.h"
#include "host/record/runs.h"
#include "host/record/x86_classes.h"
#include "models/profiler.h"

// The markers themselves take fewer than this, even without optimisation.
#define EMPTY_REGION_INSTRUCTIONS 50

struct process {
    const char *path;
    trace_writer_options options;
    process_facts facts;
    char *name, *refusal;
    import_checker imports;
    builder graph;
    run_reader runs;
};

process *process_create(const char *path, const trace_writer_options *options) {
    process *self = MEMORY_NEW(process, 1);
    self->path = path;
    self->options = *options;
    self->options.profile = profiler_describe;
    self->options.profile_context = NULL;
    self->facts.name = "the program";
    builder_init(&self->graph);
    return self;
}

static void drop_trace(process *self) {
    trace_writer_abandon(self->graph.writer);
    self->graph.writer = NULL;
    if (self->options.profile_context)
        profiler_destroy(self->options.profile_context);
    self->options.profile_context = NULL;
}

void process_destroy(process *self) {
    if (!self)
        return;
    drop_trace(self);
    builder_free(&self->graph);
    run_reader_free(&self->runs);
    free(self->name);
    free(self->refusal);
    free(self);
}

const process_facts *process_describe(const process *self) {
    return &self->facts;
}

// Throws away what has been written so far.
static bool start_trace(process *self, failure *why) {
    builder_end_region(&self->graph);
    drop_trace(self);
    builder_restart(&self->graph);
    segment_table_restart(&self->runs.table);
    self->runs.instructions = 0;
    self->options.profile_context = profiler_create();
    self->graph.writer = trace_writer_create(self->path, &self->options, why);
    return self->graph.writer != NULL;
}

static bool mark_region(process *self, bool begins, failure *why) {
    if (!begins && !self->facts.has_markers) {
        builder_warn(&self->graph,
                     "taskleap_roi_end came before any taskleap_roi_begin: the region "
                     "of interest starts with the program");
    } else if (!self->facts.has_markers && !start_trace(self, why)) {
        return false;
    }
    self->facts.has_markers = true;
    (begins ? builder_begin_region : builder_end_region)(&self->graph);
    return true;
}

static bool start_program(process *self, bool is_static, failure *why) {
    if (is_static)
        builder_warn(&self->graph,
                     "the program is linked statically, so OpenMP and the synchronisation of "
                     "threads cannot be seen: link it dynamically if it uses either");
    if (self->facts.has_markers)
        return true;
    if (!start_trace(self, why))
        return false;
    builder_begin_region(&self->graph);
    return true;
}

static bool damaged(failure *why) {
    return failure_set(why, "the program has overwritten the recorder's memory");
}

// The text that follows `fixed` words, or NULL.
static const char *text_after(const uint64_t *words, size_t count, size_t fixed) {
    if (count <= fixed || !memchr(words + fixed, '\0', (count - fixed) * sizeof *words))
        return NULL;
    return (const char *)(words + fixed);
}

static bool take_text_message(process *self, wire_kind kind, const uint64_t *words, size_t count,
                              failure *why) {
    const char *text = text_after(words, count, kind == WIRE_MODULE ? 3 : kind == WIRE_PROCESS);
    if (!text)
        return damaged(why);
    if (kind == WIRE_MODULE)
        return !binary_map_add(&self->graph.types.binaries, words[0], words[1], words[2], text) ||
               imports_check(&self->imports, &self->graph, text, why);
    if (kind == WIRE_REFUSAL)
        return failure_set(why, "%s", text);
    if (kind == WIRE_WARNING) {
        process_warn(self, text);
        return true;
    }
    free(self->name);
    self->facts.name = self->name = memory_format("%s", text);
    self->facts.forked = words[0];
    return true;
}

static bool take_message(process *self, wire_kind kind, const uint64_t *contents, size_t count,
                         failure *why) {
    uint64_t words[WIRE_REQUEST_WORDS] = {0};
    memcpy(words, contents, (count < WIRE_REQUEST_WORDS ? count : WIRE_REQUEST_WORDS) * 8);
    switch (kind) {
    case WIRE_PROCESS:
    case WIRE_MODULE:
    case WIRE_WARNING:
    case WIRE_REFUSAL:
        return take_text_message(self, kind, contents, count, why);
    case WIRE_SEGMENT:
        return segment_table_define(&self->runs.table, contents, count) || damaged(why);
    case WIRE_START:
        return start_program(self, words[0], why);
    case WIRE_REGION_BEGIN:
    case WIRE_REGION_END:
        return mark_region(self, kind == WIRE_REGION_BEGIN, why);
    case WIRE_LOADED:
        self->graph.thread_local_bytes = words[0];
        self->imports.lacks_libomp = !words[1];
        return true;
    case WIRE_CALL_OUT:
        self->graph.thread->call_out = words[0];
        return true;
    case WIRE_UNDECODED:
        free(self->refusal);
        self->facts.refusal = self->refusal = x86_explain_refusal((const uint8_t *)words, 16);
        return true;
    case WIRE_EXEC:
    case WIRE_FORK:
        self->facts.starts_others = true;
        self->facts.ended = words[0];
        return true;
    case WIRE_EXIT:
        self->facts.ended = true;
        self->facts.exit_status = (int)words[0];
        return true;
    default:
        self->facts.uses_openmp |= kind == WIRE_TEAM_BEGIN || kind == WIRE_TASK_CREATE;
        builder_take(&self->graph, kind, words);
        return true;
    }
}

bool process_read(process *self, const uint64_t *words, size_t count, failure *why) {
    self->facts.words += count;
    const uint64_t *end = words + count;
    while (words < end && !self->facts.forked) {
        uint32_t kind = (uint32_t)*words;
        if (kind >= WIRE_FIRST_SEGMENT) {
            words = run_reader_read(&self->runs, &self->graph, words, end);
            if (!words || words > end)
                return damaged(why);
            continue;
        }
        size_t length = WIRE_LENGTH(*words++);
        if (length > (size_t)(end - words))
            return damaged(why);
        if (!take_message(self, (wire_kind)kind, words, length, why))
            return false;
        words += length;
    }
    self->facts.instructions = self->runs.instructions;
    return !self->graph.writer || trace_writer_ok(self->graph.writer, why);
}

void process_warn(process *self, const char *warning) {
    builder_warn(&self->graph, "%s", warning);
}

bool process_finish(process *self, double record_seconds, failure *why) {
    builder *graph = &self->graph;
    if (!graph->writer)
        return failure_set(why, "%s ended before its own code began", self->facts.name);
    builder_end_region(graph);
    if (self->facts.has_markers && self->facts.instructions < EMPTY_REGION_INSTRUCTIONS)
        builder_warn(graph, "the region of interest is empty, but for the markers themselves");
    if (graph->explicit_tasks > 0 && graph->largest_team < 2)
        builder_warn(graph, "all tasks were created by teams of one thread, so each is simulated "
                            "where it was created and none in parallel");
    for (size_t i = 0; i < graph->warnings.count; i++)
        trace_writer_warn(graph->writer, graph->warnings.items[i]);
    if (graph->largest_team > 0)
        trace_writer_set_threads(graph->writer, graph->largest_team);
    trace_writer_set_record_seconds(graph->writer, record_seconds);
    trace_writer *writer = graph->writer;
    graph->writer = NULL;
    return trace_writer_finish(writer, why);
}
