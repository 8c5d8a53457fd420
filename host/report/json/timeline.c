#include "host/report/json/timeline.h"

#include <inttypes.h>
#include <math.h>

#include "base/memory.h"
#include "host/report/json/json.h"

const char *timeline_mode_name(unit_mode mode) {
    static const char *const NAMES[] = {
        [UNIT_FAST] = "fast-forward",
        [UNIT_FUNCTIONAL] = "functional warming",
        [UNIT_WARMUP] = "warm-up",
        [UNIT_DETAILED] = "detailed",
    };
    return NAMES[mode];
}

static char *quoted(const char *text) {
    json_t *string = json_text(text);
    char *encoded = json_dumps(string, JSON_ENCODE_ANY);
    json_decref(string);
    return encoded;
}

static void write_names(const char *command, unsigned cores, FILE *out) {
    char *name = quoted(command);
    fprintf(out, "{\"name\":\"process_name\",\"ph\":\"M\",\"pid\":1,\"args\":{\"name\":%s}}", name);
    free(name);
    // Viewers take thread 0 for the idle task, so the cores count from 1.
    for (unsigned core = 0; core < cores; core++)
        fprintf(out,
                ",\n{\"name\":\"thread_name\",\"ph\":\"M\",\"pid\":1,\"tid\":%u,"
                "\"args\":{\"name\":\"core %u\"}}",
                core + 1, core);
}

// The events are streamed: a million of them would take Jansson a gigabyte.
void timeline_write(const trace_reader *trace, const sim_request *request, const sim_result *result,
                    FILE *out) {
    const task_graph *graph = trace_reader_graph(trace);
    char **type_names = MEMORY_NEW(char *, graph->type_count);
    for (uint32_t type = 0; type < graph->type_count; type++)
        type_names[type] = quoted(graph->type_names[type]);

    fputs("{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n", out);
    write_names(trace_reader_summary(trace)->command, request->cores, out);
    for (size_t i = 0; i < result->spans.count && !ferror(out); i++) {
        const sim_span *span = &result->spans.items[i];
        const graph_unit *unit = &graph->units[span->unit];
        // Rounding both ends to the viewers' nanoseconds keeps neighbours from overlapping.
        double start_ns = round((double)span->start_cycle / request->arch.core.frequency_ghz);
        double end_ns = round((double)span->end_cycle / request->arch.core.frequency_ghz);
        fprintf(out,
                ",\n{\"name\":%s,\"cat\":\"%s\",\"ph\":\"X\",\"pid\":1,\"tid\":%u,\"ts\":%.3f,"
                "\"dur\":%.3f,\"args\":{\"task\":%" PRIu32 ",\"cluster\":%" PRId32
                ",\"instructions\":%" PRIu32 ",\"cycles\":%" PRIu64 "}}",
                type_names[graph->tasks[unit->task].type], timeline_mode_name(span->mode),
                span->core + 1U, start_ns / 1000, (end_ns - start_ns) / 1000, unit->task,
                (int32_t)span->cluster, unit->instructions, span->end_cycle - span->start_cycle);
    }
    fputs("\n]}\n", out);

    for (uint32_t type = 0; type < graph->type_count; type++)
        free(type_names[type]);
    free(type_names);
}
