#include "host/report/html/sim_page.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "host/report/html/sim_view.h"
#include "host/report/result.h"
#include "host/report/text/trace_info.h"
#include "models/machine/machine_file.h"

#define LISTED_TYPES 200

typedef struct {
    double cycles, timed_cycles;
} type_time;

static void begin_figure(FILE *out, const char *title, const char *value) {
    fputs("<div class=\"figure\">", out);
    html_element(out, "span", "%s", title);
    html_element(out, "b", "%s", value);
}

static void write_interval(FILE *out, const json_t *document) {
    double cycles = json_number_at(document, "cycles");
    double low = json_number_at(document, "sampling.cycles_low");
    double high = json_number_at(document, "sampling.cycles_high");
    if (isnan(low) || cycles == 0) {
        begin_figure(out, "95% interval", "none");
        html_element(out, "span", "--sampling %s gives none",
                     json_text_at(document, "sampling.method"));
        return;
    }
    char half_width[64];
    snprintf(half_width, sizeof half_width, "\u00b1%s",
             format_percent((high - low) / 2 / cycles).text);
    begin_figure(out, "95% interval", half_width);
    // The track spans 5% to either side, or the interval if that is wider.
    double scale = 95 / fmax(0.05 * cycles, fmax(high - cycles, cycles - low));
    double from = 100 + (low - cycles) * scale, to = 100 + (high - cycles) * scale;
    fprintf(out,
            "<svg viewBox=\"0 0 200 12\" role=\"img\" aria-label=\"error bar\">"
            "<path class=\"grid\" d=\"M0 6H200\"/><path stroke=\"%s\" stroke-width=\"2\" "
            "d=\"M%.1f 1v10m0-5H%.1fm0-5v10\"/><circle cx=\"100\" cy=\"6\" r=\"2.5\"/></svg>",
            html_colour(0), from, to);
    html_element(out, "span", "%s to %s", format_count((uint64_t)low).text,
                 format_count((uint64_t)high).text);
}

static void write_figures(FILE *out, const json_t *document) {
    double instructions = json_number_at(document, "instructions");
    fputs("<div class=\"figures\">", out);
    begin_figure(out, "simulated time", format_seconds(json_number_at(document, "seconds")).text);
    html_element(out, "span", "%s cycles", format_count(json_count_at(document, "cycles")).text);
    fputs("</div>", out);
    write_interval(out, document);
    fputs("</div>", out);
    begin_figure(out, "instructions", format_short(instructions).text);
    html_element(out, "span", "%s tasks", format_count(json_count_at(document, "tasks")).text);
    fputs("</div>", out);
    double ipc = json_number_at(document, "ipc");
    begin_figure(out, "IPC of all cores", format_digits(ipc).text);
    html_element(out, "span", "%.2f per core", ipc / json_number_at(document, "cores"));
    fputs("</div>", out);
    double timed = json_number_at(document, "sampling.detailed_instructions");
    begin_figure(out, "timed in detail", format_percent(timed / fmax(instructions, 1)).text);
    html_element(out, "span", "in %s on %s",
                 format_seconds(json_number_at(document, "host.wall_seconds")).text,
                 json_text_at(document, "backend"));
    fputs("</div></div>\n", out);
}

static void write_stack(FILE *out, const json_t *document) {
    // In the order of the stack: work in blue, the front end in violet, TLBs in teal, memory from
    // yellow to red, and time in which no program runs in grey.
    static const char *const COLOURS[] = {"#27467a", "#3b7dc4", "#8c68c0", "#c5aee6",
                                          "#5bbfc4", "#e8cd55", "#f0a03c", "#e080b5",
                                          "#d9534f", "#43a06b", "#7d8794", "#d3d8df"};
    html_begin_section(out, "CPI stack", "Where the time of all cores went.");
    double all = fmax(json_number_at(document, "cycles") * json_number_at(document, "cores"), 1);
    json_t *stack = json_at(document, "cpi_stack"), *part = NULL;
    const char *key = NULL;
    fputs("<svg viewBox=\"0 0 520 30\" role=\"img\" aria-label=\"CPI stack\">", out);
    double x = 0;
    size_t index = 0;
    json_object_foreach(stack, key, part) {
        double share = fmax(json_number_value(part), 0) / all;
        fprintf(out, "<rect x=\"%.2f\" width=\"%.2f\" height=\"30\" fill=\"%s\">", x, 520 * share,
                COLOURS[index++ % COUNT_OF(COLOURS)]);
        html_element(out, "title", "%s: %s", result_stack_label(key), format_percent(share).text);
        fputs("</rect>", out);
        x += 520 * share;
    }
    fputs("</svg><div class=\"legend\">", out);
    index = 0;
    json_object_foreach(stack, key, part) {
        if (json_number_value(part) != 0)
            html_legend_entry(out, COLOURS[index % COUNT_OF(COLOURS)], result_stack_label(key));
        index++;
    }
    fputs("</div>", out);
    html_table(out, result_stack_table(document));
    html_end_section(out);
}

// By type and kind of task.
static type_time *measure_types(const sim_view *view, double *all_cycles) {
    type_time *times = MEMORY_NEW(type_time, (size_t)view->graph->type_count * TASK_KIND_COUNT);
    for (size_t i = 0; i < view->result->spans.count; i++) {
        const sim_span *span = &view->result->spans.items[i];
        const graph_task *task = &view->graph->tasks[view->graph->units[span->unit].task];
        type_time *time = &times[(size_t)task->type * TASK_KIND_COUNT + task->kind];
        double cycles = (double)(span->end_cycle - span->start_cycle);
        time->cycles += cycles;
        time->timed_cycles += span->mode >= UNIT_WARMUP ? cycles : 0;
        *all_cycles += cycles;
    }
    return times;
}

static void write_types(const sim_view *view) {
    html_begin_section(view->out, "Task types",
                       "By function, with the most instructions first. Time includes spinning on "
                       "locks.");
    table rows = {0};
    table_text_column(&rows, "function");
    table_text_column(&rows, "kind");
    static const char *const TITLES[] = {"count", "mean instructions",  "mean time",
                                         "IPC",   "share of busy time", "timed in detail"};
    for (size_t i = 0; i < COUNT_OF(TITLES); i++)
        table_number_column(&rows, TITLES[i]);
    double all_cycles = 0, hertz = view->request->arch.core.frequency_ghz * 1e9;
    type_time *times = measure_types(view, &all_cycles);
    size_t count = 0;
    type_tally *types = trace_info_types(view->graph, &count);
    for (const type_tally *type = types; type < types + count && type < types + LISTED_TYPES;
         type++) {
        type_time time = times[(size_t)type->type * TASK_KIND_COUNT + type->kind];
        table_add(&rows, "%s", view->graph->type_names[type->type]);
        table_add(&rows, "%s", trace_info_kind_name(type->kind));
        table_add(&rows, "%s", format_count(type->count).text);
        table_add(&rows, "%s", format_count(type->instructions / type->count).text);
        table_add(&rows, "%s", format_seconds(time.cycles / (double)type->count / hertz).text);
        table_add(&rows, "%.2f", (double)type->instructions / fmax(time.cycles, 1));
        table_add(&rows, "%s", format_percent(time.cycles / fmax(all_cycles, 1)).text);
        table_add(&rows, "%s", format_percent(time.timed_cycles / fmax(time.cycles, 1)).text);
    }
    html_table(view->out, rows);
    if (count > LISTED_TYPES)
        html_element(view->out, "p", "%zu smaller types are left out.", count - LISTED_TYPES);
    html_end_section(view->out);
    free(types);
    free(times);
}

static void write_machine(FILE *out, const machine *arch) {
    html_begin_section(out, "Machine", "Every setting in effect, as a machine file.");
    char *text = machine_text(arch);
    fputs("<pre class=\"settings\">", out);
    for (char *rest = text, *line = NULL; (line = strsep(&rest, "\n"));) {
        html_text(out, line);
        fputc('\n', out);
    }
    fputs("</pre>", out);
    free(text);
    html_end_section(out);
}

bool sim_page_write(trace_reader *trace, const sim_request *request, const sim_result *result,
                    const json_t *document, FILE *out, failure *why) {
    if (!trace_reader_load_profiles(trace, why))
        return false;
    sim_view view = {.out = out,
                     .trace = trace,
                     .graph = trace_reader_graph(trace),
                     .request = request,
                     .result = result};
    sim_view_choose_colours(&view);

    char *subtitle = memory_format("%s, %u core%s at %g GHz, sampling %s", request->arch.name,
                                   request->cores, request->cores == 1 ? "" : "s",
                                   request->arch.core.frequency_ghz, request->sampling.method);
    html_begin_page(out, json_text_at(document, "trace.command"), subtitle);
    free(subtitle);
    write_figures(out, document);
    html_warnings(out, json_at(document, "warnings"));
    if (result_prefetcher_note(document))
        html_element(out, "p", "This machine has %s.", result_prefetcher_note(document));
    sim_view_timeline(&view);
    fputs("<div class=\"halves\">", out);
    write_stack(out, document);
    sim_view_misses(&view, document);
    fputs("</div>", out);
    write_types(&view);
    sim_view_clusters(&view);
    write_machine(out, &request->arch);
    html_end_page(out);

    index_map_free(&view.colours);
    json_decref(view.legend);
    return true;
}
