#include "host/report/sweep_report.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "host/report/html/chart.h"

#define MAX_CHARTED_POINTS 600 // with more, a chart shows only the means

typedef struct {
    const char *key, *title;
    formatted (*label)(double value);
    bool relative; // to the trace's first point, and averaged geometrically
} metric;

static const metric METRICS[] = {
    {"seconds", "time, relative to the first point", chart_plain_label, true},
    {"ipc", "IPC of all cores", chart_plain_label, false},
    {"idle_share", "idle time", chart_percent_label, false},
    {"l1d_mpki", "L1D misses per 1000 instructions", chart_plain_label, false},
    {"l2_mpki", "L2 misses per 1000 instructions", chart_plain_label, false},
    {"l3_mpki", "L3 misses per 1000 instructions", chart_plain_label, false},
    {"branch_mpki", "mispredictions per 1000 instructions", chart_plain_label, false},
    {"stlb_mpki", "page walks per 1000 instructions", chart_plain_label, false},
    {"l2_useful_prefetches_pki", "useful L2 prefetches per 1000 instructions", chart_plain_label,
     false},
    {"tlb_share", "time stalled on TLB misses", chart_percent_label, false},
    {"dram_share", "time stalled on DRAM", chart_percent_label, false},
    {"coherence_share", "time stalled on coherence", chart_percent_label, false},
};

// Names of dimensions have dots in them, so they are no paths.
static const json_t *dimension_part(const json_t *document, const char *name, const char *part) {
    return json_at(json_object_get(json_at(document, "dimensions"), name), part);
}

static size_t position(const json_t *document, const json_t *row, const char *name) {
    return json_index_of(dimension_part(document, name, "values"), json_object_get(row, name));
}

static const char *label_of(const json_t *document, const json_t *row, const char *name) {
    const json_t *labels = dimension_part(document, name, "labels");
    return json_string_value(json_array_get(labels, position(document, row, name)));
}

// The names of the dimensions, other than the trace, that have several values.
static json_t *varied_names(const json_t *document) {
    json_t *names = json_array(), *dimension = NULL;
    const char *name = NULL;
    json_object_foreach(json_at(document, "dimensions"), name, dimension) {
        if (json_array_size(json_at(dimension, "values")) > 1 && strcmp(name, "trace") != 0)
            json_array_append_new(names, json_string(name));
    }
    return names;
}

// Each row's value, or NaN. Release with free().
static double *metric_values(const json_t *rows, const metric *what) {
    double *values = MEMORY_NEW(double, json_array_size(rows)), base = NAN;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        values[i] = json_number_at(row, what->key);
        if (isnan(base) ||
            !json_equal(json_at(row, "trace"), json_at(json_array_get(rows, i - 1), "trace")))
            base = values[i];
        if (what->relative)
            values[i] /= base;
    }
    return values;
}

static void add_result_cells(table *cells, const json_t *row, double relative_time) {
    if (!json_is_number(json_at(row, "cycles"))) {
        for (int i = 0; i < 5; i++)
            table_add(cells, "%s", i == 0 ? "failed" : "-");
        return;
    }
    double half_width = (json_number_at(row, "cycles_high") - json_number_at(row, "cycles_low")) /
                        2 / json_number_at(row, "cycles");
    table_add(cells, "%s", format_count(json_count_at(row, "cycles")).text);
    table_add(cells, "%s%s", isnan(half_width) ? "-" : "\u00b1",
              isnan(half_width) ? "" : format_percent(half_width).text);
    table_add(cells, "%s", format_seconds(json_number_at(row, "seconds")).text);
    table_add(cells, "%.3f", isnan(relative_time) ? 1 : relative_time);
    table_add(cells, "%.2f", json_number_at(row, "ipc"));
}

static table point_table(const json_t *document) {
    const json_t *rows = json_at(document, "rows");
    json_t *names = varied_names(document);
    json_array_insert_new(names, 0, json_string("trace"));
    table cells = {0};
    for (size_t d = 0; d < json_array_size(names); d++)
        table_text_column(&cells, json_string_value(json_array_get(names, d)));
    static const char *const TITLES[] = {"cycles", "interval", "time", "relative", "IPC"};
    for (size_t i = 0; i < COUNT_OF(TITLES); i++)
        table_number_column(&cells, TITLES[i]);
    double *times = metric_values(rows, &METRICS[0]);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        for (size_t d = 0; d < json_array_size(names); d++)
            table_add(&cells, "%s",
                      label_of(document, row, json_string_value(json_array_get(names, d))));
        add_result_cells(&cells, row, times[i]);
    }
    free(times);
    json_decref(names);
    return cells;
}

void sweep_report_text(const json_t *document, FILE *out) {
    table cells = point_table(document);
    table_write_markdown(&cells, out);
    table_free(&cells);
}

// One trace's points, and the line through their means.
static void write_series(const chart *plot, const json_t *document, const char *name,
                         const metric *what, const double *values, size_t trace) {
    const json_t *rows = json_at(document, "rows"), *labels = plot->x.categories;
    const char *trace_name =
        json_string_value(json_array_get(dimension_part(document, "trace", "labels"), trace));
    size_t steps = json_array_size(labels);
    chart_point *means = MEMORY_NEW(chart_point, steps); // at first a count and a sum
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        if (isnan(values[i]) || strcmp(json_text_at(row, "trace"), trace_name) != 0)
            continue;
        size_t step = position(document, row, name);
        means[step].x++;
        means[step].y += what->relative ? log(values[i]) : values[i];
        if (json_array_size(rows) <= MAX_CHARTED_POINTS)
            chart_dot(plot, (chart_point){(double)step, values[i]}, 2, 0.35, html_colour(trace),
                      NULL);
    }
    for (size_t step = 0; step < steps; step++) {
        double mean = means[step].y / means[step].x;
        means[step] = (chart_point){(double)step, what->relative ? exp(mean) : mean};
        char *tip = memory_format("%s at %s: %s", trace_name,
                                  json_string_value(json_array_get(labels, step)),
                                  what->label(means[step].y).text);
        chart_dot(plot, means[step], 3.5, 1, html_colour(trace), tip);
        free(tip);
    }
    chart_line(plot, means, steps, html_colour(trace));
    free(means);
}

static void write_chart(FILE *out, const json_t *document, const char *name, const metric *what) {
    const json_t *rows = json_at(document, "rows");
    double *values = metric_values(rows, what);
    chart plot = {.out = out,
                  .description = what->title,
                  .width = 350,
                  .height = 190,
                  .x = {.categories = dimension_part(document, name, "labels")},
                  .y = {.label = what->label, .has_range = !what->relative}};
    for (size_t i = 0; i < json_array_size(rows); i++)
        chart_include(&plot.y, values[i]);
    if (plot.y.high > 0) {
        fputs("<div>", out);
        html_element(out, "h3", "%s", what->title);
        chart_begin(&plot);
        for (size_t i = 0; i < json_array_size(dimension_part(document, "trace", "labels")); i++)
            write_series(&plot, document, name, what, values, i);
        chart_end(&plot);
        fputs("</div>", out);
    }
    free(values);
}

void sweep_report_page(const json_t *document, FILE *out) {
    char *subtitle = memory_format("%zu points; sweep.csv has every metric of each.",
                                   json_array_size(json_at(document, "rows")));
    html_begin_page(out, "Sweep", subtitle);
    free(subtitle);
    json_t *names = varied_names(document);
    for (size_t d = 0; d < json_array_size(names); d++) {
        const char *name = json_string_value(json_array_get(names, d));
        html_begin_section(out, name,
                           json_array_size(names) > 1
                               ? "A line is a trace's mean over the other varied settings; the "
                                 "faint dots are its points."
                               : "");
        html_legend(out, dimension_part(document, "trace", "labels"));
        fputs("<div class=\"thirds\">", out);
        for (size_t i = 0; i < COUNT_OF(METRICS); i++)
            write_chart(out, document, name, &METRICS[i]);
        fputs("</div>", out);
        html_end_section(out);
    }
    json_decref(names);
    html_begin_section(out, "Points", "Times are also given relative to each trace's first point.");
    html_table(out, point_table(document));
    html_end_section(out);
    html_warnings(out, json_at(document, "warnings"));
    html_end_page(out);
}
