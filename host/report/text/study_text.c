// The tables of study_report.h.
#include <math.h>

#include "base/memory.h"
#include "host/report/study_report.h"
#include "host/report/text/format.h"

size_t study_report_group_end(const json_t *rows, size_t first) {
    const json_t *model = json_array_get(rows, first), *row = NULL;
    size_t end = first;
    while ((row = json_array_get(rows, end)) &&
           json_equal(json_at(row, "machine"), json_at(model, "machine")) &&
           json_equal(json_at(row, "cores"), json_at(model, "cores")))
        end++;
    return end;
}

static void add_number(table *cells, const json_t *row, const char *key, const char *before,
                       formatted (*format)(double), const char *after) {
    double value = json_number_at(row, key);
    if (isnan(value))
        table_add(cells, "-");
    else
        table_add(cells, "%s%s%s", before, format(value).text, after);
}

static void add_columns(table *cells, const char *const *titles) {
    for (; *titles; titles++)
        table_number_column(cells, *titles);
}

static const char *extrapolation_mark(const json_t *row) {
    return json_is_true(json_at(row, "full_extrapolated")) ? "~" : "";
}

static void add_sampled_cells(table *cells, const json_t *row) {
    if (json_is_string(json_at(row, "failure")) && !json_is_number(json_at(row, "error")))
        table_add(cells, "failed");
    else
        add_number(cells, row, "error", json_number_at(row, "error") > 0 ? "+" : "", format_percent,
                   "");
    add_number(cells, row, "half_width", "\u00b1", format_percent, "");
    const json_t *holds = json_at(row, "holds_reference");
    table_add(cells, "%s", json_is_true(holds) ? "yes" : json_is_false(holds) ? "no" : "-");
    add_number(cells, row, "detailed_share", "", format_percent, "");
    add_number(cells, row, "speedup", extrapolation_mark(row), format_digits, "x");
    add_number(cells, row, "sampled_seconds", "", format_seconds, "");
}

table study_report_rows(const json_t *rows, size_t first, size_t end) {
    bool sampled = *json_text_at(json_array_get(rows, first), "method");
    table cells = {0};
    table_text_column(&cells, "workload");
    if (sampled)
        table_text_column(&cells, "method");
    add_columns(&cells, (const char *const[]){"instructions", "cycles", NULL});
    if (sampled)
        add_columns(&cells, (const char *const[]){"error", "interval", "holds", "detailed",
                                                  "speed-up", "sampled run", NULL});
    add_columns(&cells, (const char *const[]){"full run", "recording", NULL});
    for (size_t i = first; i < end; i++) {
        const json_t *row = json_array_get(rows, i);
        table_add(&cells, "%s", json_text_at(row, "workload"));
        if (sampled)
            table_add(&cells, "%s", json_text_at(row, "method"));
        add_number(&cells, row, "instructions", "", format_short, "");
        add_number(&cells, row, "reference_cycles", "", format_short, "");
        if (sampled)
            add_sampled_cells(&cells, row);
        add_number(&cells, row, "full_seconds", extrapolation_mark(row), format_seconds, "");
        add_number(&cells, row, "record_seconds", "", format_seconds, "");
    }
    return cells;
}

table study_report_summary(const json_t *summary) {
    table cells = {0};
    table_text_column(&cells, "machine");
    table_number_column(&cells, "cores");
    table_text_column(&cells, "method");
    add_columns(&cells, (const char *const[]){"workloads", "mean error", "max error", "holds",
                                              "median interval", "detailed", "mean speed-up",
                                              "geometric mean", NULL});
    for (size_t i = 0; i < json_array_size(summary); i++) {
        const json_t *row = json_array_get(summary, i);
        table_add(&cells, "%s", json_text_at(row, "machine"));
        table_add(&cells, "%g", json_number_at(row, "cores"));
        table_add(&cells, "%s", json_text_at(row, "method"));
        if (json_count_at(row, "failed"))
            table_add(&cells, "%g (%g failed)", json_number_at(row, "workloads"),
                      json_number_at(row, "failed"));
        else
            table_add(&cells, "%g", json_number_at(row, "workloads"));
        add_number(&cells, row, "mean_error", "", format_percent, "");
        add_number(&cells, row, "max_error", "", format_percent, "");
        if (json_count_at(row, "intervals"))
            table_add(&cells, "%g of %g", json_number_at(row, "intervals_holding"),
                      json_number_at(row, "intervals"));
        else
            table_add(&cells, "-");
        add_number(&cells, row, "median_half_width", "\u00b1", format_percent, "");
        add_number(&cells, row, "mean_detailed_share", "", format_percent, "");
        add_number(&cells, row, "mean_speedup", extrapolation_mark(row), format_digits, "x");
        add_number(&cells, row, "geomean_speedup", extrapolation_mark(row), format_digits, "x");
    }
    return cells;
}

char *study_report_caption(const json_t *document) {
    const json_t *rows = json_at(document, "rows");
    bool extrapolated = false;
    for (size_t i = 0; i < json_array_size(rows); i++)
        extrapolated |= *extrapolation_mark(json_array_get(rows, i)) != '\0';
    return memory_format(
        "Error is against a full detailed run on %s. Times are %s time on %s, with clustering and "
        "modelling; recording is apart.%s",
        json_text_at(document, "reference_backend"),
        *json_text_at(document, "clock") == 'c' ? "processor" : "wall-clock",
        json_text_at(document, "backend"),
        extrapolated ? " ~ marks a full run's time that is extrapolated from a measured stretch."
                     : "");
}

static void write_table(table cells, FILE *out) {
    table_write_markdown(&cells, out);
    table_free(&cells);
    fputc('\n', out);
}

void study_report_text(const json_t *document, FILE *out) {
    const json_t *rows = json_at(document, "rows");
    for (size_t first = 0, end = 0; first < json_array_size(rows); first = end) {
        end = study_report_group_end(rows, first);
        const json_t *row = json_array_get(rows, first);
        fprintf(out, "%s, %g cores:\n\n", json_text_at(row, "machine"),
                json_number_at(row, "cores"));
        write_table(study_report_rows(rows, first, end), out);
    }
    if (json_array_size(json_at(document, "summary")) > 0) {
        fputs("Summary:\n\n", out);
        write_table(study_report_summary(json_at(document, "summary")), out);
    }
    char *caption = study_report_caption(document);
    fprintf(out, "%s\n", caption);
    free(caption);
}
