#include "host/record/process.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "host/record/binary/origins.h"
#include "host/record/graph/builder.h"
#include "host/record/imports.h"
#include "host/record/region.h"
#include "models/profile/profiler.h"
#include "traces/isa/x86_classes.h"

// The markers themselves take fewer than this, even without optimisation.
#define EMPTY_REGION_INSTRUCTIONS 50
// What an OpenMP worker may run outside its teams: the destructors of its thread-local data.
#define IDLE_WORKER_INSTRUCTIONS 10000

struct process {
    const char *path;
    trace_writer_options options;
    process_facts *facts;
    import_checker imports;
    builder graph;
    run_reader runs;
    region interest;
};

process *process_create(const record_options *options, const trace_writer_options *trace,
                        process_facts *facts) {
    process *self = MEMORY_NEW(process, 1);
    self->path = options->trace_path;
    self->options = *trace;
    self->options.profile = profiler_describe;
    self->options.profile_context = NULL;
    self->facts = facts;
    self->interest.options = &options->region;
    self->interest.graph = &self->graph;
    self->interest.runs = &self->runs;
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
    region_free(&self->interest);
    free(self);
}

void process_facts_free(process_facts *facts) {
    free(facts->name);
    free(facts->executable);
    free(facts->refusal);
    free(facts->fault);
    free(facts->limits);
}

const process_facts *process_describe(const process *self) {
    return self->facts;
}

// Throws away what has been written so far.
static bool start_trace(process *self, failure *why) {
    builder_end_region(&self->graph);
    drop_trace(self);
    builder_restart(&self->graph);
    segment_table_restart(&self->runs.table);
    self->runs.instructions = self->interest.skipped = 0;
    self->options.profile_context = profiler_create();
    self->graph.writer = trace_writer_create(self->path, &self->options, why);
    return self->graph.writer != NULL;
}

static bool mark_region(process *self, bool begins, failure *why) {
    if (self->interest.options->function) {
        builder_warn(&self->graph, "the program's markers are ignored, as --roi-function chooses "
                                   "the region of interest");
        return true;
    }
    if (!begins && !self->facts->has_markers) {
        builder_warn(&self->graph,
                     "taskleap_roi_end came before any taskleap_roi_begin: the region "
                     "of interest starts with the program");
    } else if (!self->facts->has_markers && !start_trace(self, why)) {
        return false;
    }
    self->facts->has_markers = true;
    region_choose(&self->interest, begins);
    return true;
}

static bool start_program(process *self, bool is_static, failure *why) {
    if (is_static)
        builder_warn(&self->graph,
                     "the program is linked statically, so OpenMP cannot be seen, and a join that "
                     "did not have to wait is lost: link it dynamically if it has threads");
    if (self->facts->has_markers || self->facts->calls_function)
        return true;
    if (!start_trace(self, why))
        return false;
    region_choose(&self->interest, true);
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

static void replace(char **text, char *with) {
    free(*text);
    *text = with;
}

static bool is_only_counted(const process *self) {
    return self->facts->copy_of || self->facts->fault;
}

static bool take_text_message(process *self, wire_kind kind, const uint64_t *words, size_t count,
                              failure *why) {
    process_facts *facts = self->facts;
    const char *text = text_after(words, count,
                                  kind == WIRE_MODULE    ? 3
                                  : kind == WIRE_PROCESS ? 2
                                                         : 0);
    if (!text)
        return damaged(why);
    switch (kind) {
    case WIRE_MODULE:
        return is_only_counted(self) ||
               !binary_map_add(&self->graph.types.binaries, words[0], words[1], words[2], text) ||
               imports_check(&self->imports, &self->graph, text, why);
    case WIRE_REFUSAL:
    case WIRE_UNFOLLOWED:
        return failure_set(why, "%s", text);
    case WIRE_PROCESS:
        replace(&facts->name, memory_format("%s", text));
        facts->pid = (int)words[0];
        facts->copy_of = (int)words[1];
        return true;
    case WIRE_EXECUTABLE:
        replace(&facts->executable, memory_format("%s", text));
        return true;
    default:
        if (kind == WIRE_LIMIT)
            replace(&facts->limits,
                    memory_format("%s; %s", facts->limits ? facts->limits : "", text));
        builder_warn(&self->graph, "%s", text);
        return true;
    }
}

// False if the message has more to say than facts.
static bool take_facts(process_facts *facts, wire_kind kind, const uint64_t *words) {
    switch (kind) {
    case WIRE_UNDECODED:
        replace(&facts->refusal, x86_explain_refusal((const uint8_t *)words, 16));
        return true;
    case WIRE_EXEC:
        facts->ended = facts->replaced = words[0];
        facts->runs_argument = words[1];
        return true;
    case WIRE_FORK:
        facts->forks = true;
        return true;
    case WIRE_EXIT:
        facts->ended = true;
        facts->exit_status = (int)words[0];
        return true;
    case WIRE_FINISH:
        facts->crashed = !facts->ended;
        return true;
    case WIRE_USES_TRACE:
        facts->uses_trace_file = true;
        return true;
    case WIRE_WAKEABLE:
        facts->has_timer = words[0];
        facts->wakeable = words[0] || words[1];
        return true;
    default:
        facts->uses_openmp |= kind == WIRE_TEAM_BEGIN || kind == WIRE_TASK_CREATE;
        facts->calls_function |= kind == WIRE_FUNCTION;
        return false;
    }
}

static bool take_message(process *self, wire_kind kind, const uint64_t *contents, size_t count,
                         failure *why) {
    uint64_t words[WIRE_REQUEST_WORDS] = {0};
    memcpy(words, contents, (count < WIRE_REQUEST_WORDS ? count : WIRE_REQUEST_WORDS) * 8);
    if (kind == WIRE_PROCESS || kind == WIRE_MODULE || kind == WIRE_WARNING ||
        kind == WIRE_REFUSAL || kind == WIRE_EXECUTABLE || kind == WIRE_UNFOLLOWED ||
        kind == WIRE_LIMIT)
        return take_text_message(self, kind, contents, count, why);
    if (take_facts(self->facts, kind, words) || is_only_counted(self))
        return true;
    switch (kind) {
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
    default:
        // A library's constructor may call the function before the entry point.
        if (kind == WIRE_FUNCTION && !self->graph.writer && !start_trace(self, why))
            return false;
        region_take(&self->interest, kind, words);
        return true;
    }
}

static void give_up(process *self, const failure *why) {
    if (!self->facts->fault)
        self->facts->fault = memory_format("%s", why->message);
}

// Returns the end of what it has taken, or NULL if that makes no sense.
static const uint64_t *take_item(process *self, const uint64_t *words, const uint64_t *end) {
    uint32_t kind = (uint32_t)*words;
    if (kind >= WIRE_FIRST_SEGMENT && !is_only_counted(self))
        return region_read_runs(&self->interest, words, end);
    size_t length = WIRE_LENGTH(*words);
    if (length >= (size_t)(end - words))
        return NULL;
    failure why;
    if (kind >= WIRE_FIRST_SEGMENT)
        self->runs.seen_instructions += WIRE_INSTRUCTIONS(*words);
    else if (!take_message(self, (wire_kind)kind, words + 1, length, &why))
        give_up(self, &why);
    return words + 1 + length;
}

void process_read(process *self, const uint64_t *words, size_t count) {
    const uint64_t *end = words + count;
    while (words && words < end)
        words = take_item(self, words, end);
    self->facts->instructions = self->runs.instructions;
    self->facts->work = self->runs.seen_instructions;
    failure why;
    bool sound = words == end || damaged(&why);
    if (!sound || (self->graph.writer && !trace_writer_ok(self->graph.writer, &why)))
        give_up(self, &why);
}

void process_warn(process *self, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    builder_warn(&self->graph, "%s", text);
}

bool process_finish(process *self, double record_seconds, failure *why) {
    builder *graph = &self->graph;
    if (!graph->writer)
        return failure_set(why, "%s ended before its own code began", self->facts->name);
    if (!region_finish(&self->interest, self->facts->name, why))
        return false;
    if (self->facts->has_markers &&
        self->interest.skipped + self->facts->instructions < EMPTY_REGION_INSTRUCTIONS)
        builder_warn(graph, "the region of interest is empty, but for the markers themselves");
    if (self->runs.lost_instructions >
        IDLE_WORKER_INSTRUCTIONS * (1 + (uint64_t)graph->largest_team))
        builder_warn(graph,
                     "%llu instructions are left out: they ran on threads of an OpenMP runtime "
                     "that did not report its teams, as one from dlmopen does not",
                     (unsigned long long)self->runs.lost_instructions);
    if (graph->explicit_tasks > 0 && graph->largest_team < 2)
        builder_warn(graph, "all tasks were created by teams of one thread, so each is simulated "
                            "where it was created and none in parallel");
    for (size_t i = 0; i < graph->warnings.count; i++)
        trace_writer_warn(graph->writer, graph->warnings.items[i]);
    if (graph->largest_team > 0)
        trace_writer_set_threads(graph->writer, graph->largest_team);
    trace_writer_set_record_seconds(graph->writer, record_seconds);
    trace_writer *writer = graph->writer;
    const code_table code = trace_writer_code(writer);
    origins_find(&graph->types.binaries, &code, trace_writer_code_bytes(writer),
                 trace_writer_symbols(writer));
    graph->writer = NULL;
    return trace_writer_finish(writer, why);
}
