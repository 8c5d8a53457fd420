// The timeline of sim_view.h. Each core is a row of columns, and a column shows the unit that ran
// at its middle, so every colour gets its fair share however many units there are.
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "host/report/html/sim_view.h"
#include "host/report/json/timeline.h"

#define COLUMNS 1000
#define EMPTY 0xff

static const char *const MODE_COLOURS[] = {
    [UNIT_FAST] = "#e3e7ec",
    [UNIT_FUNCTIONAL] = "#a9c6e0",
    [UNIT_WARMUP] = "#f5a300",
    [UNIT_DETAILED] = "#111820",
};

typedef struct {
    uint8_t colours[COLUMNS];
    uint8_t modes[COLUMNS]; // the most detailed one anywhere in the column
} core_row;

static void paint_span(const sim_view *view, const sim_span *span, core_row *row) {
    double scale = COLUMNS / fmax((double)view->result->cycles, 1);
    double start = (double)span->start_cycle * scale, end = (double)span->end_cycle * scale;
    for (int column = (int)start; column < COLUMNS && column < end; column++) {
        if (start <= column + 0.5 && column + 0.5 < end)
            row->colours[column] = (uint8_t)sim_view_colour(view, span);
        if (row->modes[column] == EMPTY || span->mode > row->modes[column])
            row->modes[column] = span->mode;
    }
}

// One path for all runs of `value`, in a space that is COLUMNS wide and one high for each core.
static void write_runs(FILE *out, const uint8_t *cells, unsigned value, double y, double height,
                       const char *colour) {
    if (!memchr(cells, (int)value, COLUMNS))
        return;
    fprintf(out, "<path stroke=\"%s\" stroke-width=\"%g\" d=\"M0 %g", colour, height,
            y + height / 2);
    for (int column = 0, pen = 0; column < COLUMNS; column++) {
        int start = column;
        while (column < COLUMNS && cells[column] == value)
            column++;
        if (column > start) {
            fprintf(out, "m%d 0h%d", start - pen, column - start);
            pen = column;
        }
    }
    fputs("\"/>\n", out);
}

static void write_rows(const sim_view *view, const chart *plot, double seconds) {
    unsigned cores = view->request->cores;
    core_row *rows = MEMORY_NEW(core_row, cores);
    memset(rows, EMPTY, cores * sizeof *rows);
    for (size_t i = 0; i < view->result->spans.count; i++)
        paint_span(view, &view->result->spans.items[i], &rows[view->result->spans.items[i].core]);
    fprintf(
        view->out,
        "<g transform=\"translate(%.1f %.1f) scale(%.5f %.5f)\" shape-rendering=\"crispEdges\">",
        plot->left, plot->top, (chart_x(plot, seconds) - plot->left) / COLUMNS,
        (plot->bottom - plot->top) / cores);
    for (unsigned core = 0; core < cores; core++) {
        for (unsigned colour = 0; colour <= HTML_COLOURS; colour++)
            write_runs(view->out, rows[core].colours, colour, core + 0.08, 0.6,
                       html_colour(colour));
        for (unsigned mode = 0; mode < COUNT_OF(MODE_COLOURS); mode++)
            write_runs(view->out, rows[core].modes, mode, core + 0.7, 0.2, MODE_COLOURS[mode]);
    }
    fputs("</g>", view->out);
    free(rows);
}

void sim_view_timeline(const sim_view *view) {
    FILE *out = view->out;
    html_begin_section(out, "Timeline",
                       view->by_cluster
                           ? "What each core ran, coloured by cluster; white is idle time and the "
                             "runtime. The strip under a row shows how its time was obtained."
                           : "What each core ran, coloured by task type; white is idle time and "
                             "the runtime. The strip under a row shows how its time was obtained.");
    unsigned cores = view->request->cores;
    json_t *names = json_array();
    for (unsigned core = 0; core < cores; core++)
        json_array_append_new(names, json_sprintf("core %u", core));
    double seconds = (double)view->result->cycles / (view->request->arch.core.frequency_ghz * 1e9);
    chart plot = {.out = out,
                  .description = "timeline of each core",
                  .width = 1080,
                  .height = 28 + cores * fmin(fmax(240.0 / cores, 12.5), 40),
                  .x = {.label = format_seconds},
                  .y = {.categories = names}};
    chart_include(&plot.x, 0);
    chart_include(&plot.x, seconds / 1.05); // so that the margin ends where the program does
    chart_begin(&plot);
    write_rows(view, &plot, seconds);
    chart_end(&plot);
    json_decref(names);

    html_legend(out, view->legend);
    fputs("<div class=\"legend\"><span>Strip:</span>", out);
    for (size_t mode = COUNT_OF(MODE_COLOURS); mode-- > 0;)
        html_legend_entry(out, MODE_COLOURS[mode], timeline_mode_name((unit_mode)mode));
    fputs("</div>", out);
    html_end_section(out);
}
