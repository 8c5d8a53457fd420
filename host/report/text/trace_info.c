#include "host/report/text/trace_info.h"

#include "base/memory.h"
#include "host/report/text/format.h"
#include "host/report/text/table.h"

#define LISTED_TYPES 40

static const char *const KIND_NAMES[TASK_KIND_COUNT] = {
    [TASK_INITIAL] = "main", [TASK_IMPLICIT] = "parallel", [TASK_EXPLICIT] = "task",
    [TASK_CHUNK] = "chunk",  [TASK_THREAD] = "thread",
};

const char *trace_info_kind_name(task_kind kind) {
    return KIND_NAMES[kind];
}

static int by_instructions(const void *left, const void *right) {
    const type_tally *a = left, *b = right;
    if (a->instructions != b->instructions)
        return a->instructions < b->instructions ? 1 : -1;
    return a->type != b->type ? (a->type > b->type ? 1 : -1) : (int)a->kind - (int)b->kind;
}

static void tally_task(const task_graph *graph, const graph_task *task, type_tally *tally) {
    uint64_t instructions = 0;
    for (uint32_t unit = task->first_unit; unit != GRAPH_NONE; unit = graph->units[unit].next)
        instructions += graph->units[unit].instructions;
    if (tally->count == 0 || instructions < tally->smallest)
        tally->smallest = instructions;
    if (instructions > tally->largest)
        tally->largest = instructions;
    tally->type = task->type;
    tally->kind = task->kind;
    tally->count++;
    tally->instructions += instructions;
}

type_tally *trace_info_types(const task_graph *graph, size_t *count) {
    size_t slots = (size_t)graph->type_count * TASK_KIND_COUNT;
    type_tally *tallies = MEMORY_NEW(type_tally, slots);
    for (const graph_task *task = graph->tasks; task < graph->tasks + graph->task_count; task++)
        tally_task(graph, task, &tallies[(size_t)task->type * TASK_KIND_COUNT + task->kind]);
    *count = 0;
    for (size_t i = 0; i < slots; i++)
        if (tallies[i].instructions > 0 || tallies[i].kind == TASK_EXPLICIT)
            tallies[(*count)++] = tallies[i];
    qsort(tallies, *count, sizeof *tallies, by_instructions);
    return tallies;
}

static json_t *types_json(const task_graph *graph) {
    size_t count = 0;
    type_tally *tallies = trace_info_types(graph, &count);
    json_t *types = json_array();
    for (const type_tally *tally = tallies; tally < tallies + count; tally++) {
        json_t *type = json_pack("{soss}", "name", json_text(graph->type_names[tally->type]),
                                 "kind", KIND_NAMES[tally->kind]);
        json_object_set_new(type, "count", json_count(tally->count));
        json_object_set_new(type, "instructions", json_count(tally->instructions));
        json_object_set_new(type, "smallest", json_count(tally->smallest));
        json_object_set_new(type, "largest", json_count(tally->largest));
        json_array_append_new(types, type);
    }
    free(tallies);
    return types;
}

json_t *trace_info_json(const trace_reader *trace) {
    const trace_summary *summary = trace_reader_summary(trace);
    const task_graph *graph = trace_reader_graph(trace);
    json_t *info =
        json_pack("{siso}", "format", TRACE_INFO_FORMAT, "command", json_text(summary->command));
    json_object_set_new(info, "instructions", json_count(summary->instructions));
    json_object_set_new(info, "approximate_instructions",
                        json_count(summary->approximate_instructions));
    json_object_set_new(info, "tasks", json_count(summary->explicit_tasks));
    json_object_set_new(info, "dependences", json_count(graph->predecessor_count));
    json_object_set_new(info, "chunks", json_count(graph->chunk_count));
    json_object_set_new(info, "units", json_count(graph->unit_count));
    json_object_set_new(info, "threads", json_count(summary->threads));
    json_object_set_new(info, "trace_format", json_count(summary->format));
    json_object_set_new(info, "instruction_set", json_text(summary->instruction_set));
    json_object_set_new(info, "size_bytes", json_count(summary->size_bytes));
    json_object_set_new(info, "identity", json_hash(summary->identity));
    json_object_set_new(info, "record_seconds", json_finite(summary->record_seconds));
    json_object_set_new(info, "types", types_json(graph));
    json_t *warnings = json_array();
    for (uint32_t i = 0; i < summary->warning_count; i++)
        json_array_append_new(warnings, json_text(summary->warnings[i]));
    json_object_set_new(info, "warnings", warnings);
    return info;
}

static void write_types(const json_t *types, double all_instructions, FILE *out) {
    table rows = {0};
    table_number_column(&rows, "share");
    table_number_column(&rows, "count");
    table_number_column(&rows, "mean size");
    table_number_column(&rows, "smallest");
    table_number_column(&rows, "largest");
    table_text_column(&rows, "kind");
    table_text_column(&rows, "function");
    for (size_t i = 0; i < json_array_size(types) && i < LISTED_TYPES; i++) {
        const json_t *type = json_array_get(types, i);
        uint64_t count = json_count_at(type, "count");
        double instructions = json_number_at(type, "instructions");
        table_add(&rows, "%.1f%%", instructions > 0 ? 100 * instructions / all_instructions : 0);
        table_add(&rows, "%s", format_count(count).text);
        table_add(&rows, "%s", format_count((uint64_t)(instructions / (double)count)).text);
        table_add(&rows, "%s", format_count(json_count_at(type, "smallest")).text);
        table_add(&rows, "%s", format_count(json_count_at(type, "largest")).text);
        table_add(&rows, "%s", json_text_at(type, "kind"));
        table_add(&rows, "%s", json_text_at(type, "name"));
    }
    fputs("\nTask types, with sizes in instructions:\n", out);
    table_write_plain(&rows, out);
    table_free(&rows);
    if (json_array_size(types) > LISTED_TYPES)
        fprintf(out, "  and %zu more, which --json lists\n", json_array_size(types) - LISTED_TYPES);
}

void trace_info_write(const json_t *info, FILE *out) {
    double instructions = json_number_at(info, "instructions");
    double size_bytes = json_number_at(info, "size_bytes");
    fprintf(out, "program       %s\n", json_text_at(info, "command"));
    fprintf(out, "recorded      with %g threads, in %s\n", json_number_at(info, "threads"),
            format_seconds(json_number_at(info, "record_seconds")).text);
    fprintf(out, "instructions  %s, of which %s decoded only approximately\n",
            format_count(json_count_at(info, "instructions")).text,
            format_count(json_count_at(info, "approximate_instructions")).text);
    fprintf(out, "code          %s\n", json_text_at(info, "instruction_set"));
    fprintf(out, "tasks         %s, with %s dependences\n",
            format_count(json_count_at(info, "tasks")).text,
            format_count(json_count_at(info, "dependences")).text);
    fprintf(out, "units         %s\n", format_count(json_count_at(info, "units")).text);
    fprintf(out, "file          format %g, %s", json_number_at(info, "trace_format"),
            format_bytes(size_bytes).text);
    if (instructions > 0)
        fprintf(out, " (%s bytes per instruction)", format_digits(size_bytes / instructions).text);
    fputs(json_is_true(json_at(info, "verified")) ? ", every byte checked\n" : "\n", out);
    if (json_array_size(json_at(info, "types")) > 0)
        write_types(json_at(info, "types"), instructions, out);
}
