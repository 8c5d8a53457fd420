// The page of study_report.h.
#include <math.h>

#include "base/memory.h"
#include "host/report/html/chart.h"
#include "host/report/study_report.h"

// The rows of one machine and core count.
typedef struct {
    const json_t *rows;
    size_t first, end;
    json_t *workloads, *methods; // their distinct names
} row_group;

static json_t *distinct(const row_group *group, const char *key) {
    json_t *names = json_array();
    for (size_t i = group->first; i < group->end; i++) {
        json_t *name = json_at(json_array_get(group->rows, i), key);
        if (json_index_of(names, name) == json_array_size(names))
            json_array_append(names, name);
    }
    return names;
}

static formatted speedup_label(double speedup) {
    formatted result;
    snprintf(result.text, sizeof result.text, "%.6gx", speedup);
    return result;
}

static double relative_to_reference(const json_t *row, const char *key) {
    return json_number_at(row, key) / json_number_at(row, "reference_cycles") - 1;
}

// A dot for each row, with each workload on a line and its methods side by side across that.
static void write_dots(FILE *out, const row_group *group, const char *key, chart_axis axis,
                       bool with_intervals) {
    double methods = (double)json_array_size(group->methods);
    chart plot = {.out = out,
                  .description = axis.title,
                  .width = 520,
                  .height = 48 + (double)json_array_size(group->workloads) * (14 + 5 * methods),
                  .x = axis,
                  .y = {.categories = group->workloads}};
    for (size_t i = group->first; i < group->end; i++) {
        const json_t *row = json_array_get(group->rows, i);
        chart_include(&plot.x, json_number_at(row, key));
        if (with_intervals) {
            chart_include(&plot.x, relative_to_reference(row, "cycles_low"));
            chart_include(&plot.x, relative_to_reference(row, "cycles_high"));
        }
    }
    chart_begin(&plot);
    chart_rule(&plot, axis.low, "");
    for (size_t i = group->first; i < group->end; i++) {
        const json_t *row = json_array_get(group->rows, i);
        size_t method = json_index_of(group->methods, json_at(row, "method"));
        chart_point at = {json_number_at(row, key),
                          (double)json_index_of(group->workloads, json_at(row, "workload")) +
                              0.7 * (((double)method + 0.5) / methods - 0.5)};
        const chart_point interval[] = {{relative_to_reference(row, "cycles_low"), at.y},
                                        {relative_to_reference(row, "cycles_high"), at.y}};
        if (with_intervals)
            chart_line(&plot, interval, COUNT_OF(interval), html_colour(method));
        char *tip = memory_format("%s, %s: %s", json_text_at(row, "workload"),
                                  json_text_at(row, "method"), axis.label(at.x).text);
        chart_dot(&plot, at, 3.5, 1, html_colour(method), tip);
        free(tip);
    }
    chart_end(&plot);
}

static void write_charts(FILE *out, row_group *group) {
    group->workloads = distinct(group, "workload");
    group->methods = distinct(group, "method");
    html_legend(out, group->methods);
    fputs("<div class=\"halves\">", out);
    chart_axis error = {.title = "error, with the 95% interval where there is one",
                        .label = chart_percent_label};
    chart_include(&error, 0);
    write_dots(out, group, "error", error, true);
    chart_axis speedup = {.title = "speed-up", .label = speedup_label, .log_base = 10};
    chart_include(&speedup, 1);
    write_dots(out, group, "speedup", speedup, false);
    fputs("</div>", out);
    json_decref(group->workloads);
    json_decref(group->methods);
}

void study_report_page(const json_t *document, FILE *out) {
    char *caption = study_report_caption(document);
    html_begin_page(out, "Accuracy study", caption);
    free(caption);
    bool sampled = json_array_size(json_at(document, "summary")) > 0;
    if (sampled) {
        html_begin_section(out, "Summary",
                           "Errors are by size, whatever their sign. An interval holds if the full "
                           "run's cycles lie in it.");
        html_table(out, study_report_summary(json_at(document, "summary")));
        html_end_section(out);
    }
    row_group group = {.rows = json_at(document, "rows")};
    for (; group.first < json_array_size(group.rows); group.first = group.end) {
        group.end = study_report_group_end(group.rows, group.first);
        const json_t *row = json_array_get(group.rows, group.first);
        char *title = memory_format("%s, %g cores", json_text_at(row, "machine"),
                                    json_number_at(row, "cores"));
        html_begin_section(out, title, "");
        free(title);
        if (sampled)
            write_charts(out, &group);
        html_table(out, study_report_rows(group.rows, group.first, group.end));
        html_end_section(out);
    }
    html_warnings(out, json_at(document, "warnings"));
    html_end_page(out);
}
