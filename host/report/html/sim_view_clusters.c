// The two scatter plots of sim_view.h: units by the code that they run, and by size and speed.
#include <math.h>

#include "base/memory.h"
#include "base/random.h"
#include "host/report/html/sim_view.h"
#include "models/profile/profile.h"
#include "sampler/cluster/points.h"

#define MAX_DOTS 2500
#define DIMENSIONS 16
#define POWER_ROUNDS 30

typedef struct {
    const sim_span *span;
    float code[DIMENSIONS]; // the projected basic-block vector
    double place[2];
} unit_dot;

typedef VECTOR(unit_dot) unit_dots;

static void project_unit(const sim_view *view, profile_summary *summary, unit_dot *dot) {
    const code_table *code = trace_reader_code(view->trace);
    size_t size_bytes = 0;
    const uint8_t *bytes = trace_reader_profile(view->trace, dot->span->unit, &size_bytes);
    varint_reader encoded;
    profile_footprint footprint;
    if (!profile_split(bytes, size_bytes, &encoded, &footprint) ||
        !profile_decode(encoded, code, summary))
        return;
    double instructions = view->graph->units[dot->span->unit].instructions;
    for (size_t i = 0; i < summary->blocks.count; i++) {
        profile_block block = summary->blocks.items[i];
        double share = (double)block.executions * code->blocks[block.block].instructions;
        points_project(dot->code, DIMENSIONS, 1, block.block, share / instructions);
    }
}

// Takes units with a chance that follows their time, so that crowds of tiny ones hide nothing.
static unit_dots choose_dots(const sim_view *view) {
    const sim_result *result = view->result;
    double all_cycles = 0;
    for (size_t i = 0; i < result->spans.count; i++)
        all_cycles +=
            (double)(result->spans.items[i].end_cycle - result->spans.items[i].start_cycle);
    unit_dots dots = {0};
    profile_summary summary = {0};
    random_source chance = {1};
    for (size_t i = 0; i < result->spans.count; i++) {
        const sim_span *span = &result->spans.items[i];
        double share = (double)(span->end_cycle - span->start_cycle) / all_cycles;
        if (result->spans.count > MAX_DOTS && random_fraction(&chance) >= share * MAX_DOTS)
            continue;
        VECTOR_PUSH(dots, (unit_dot){.span = span});
        project_unit(view, &summary, &dots.items[dots.count - 1]);
    }
    VECTOR_FREE(summary.blocks);
    return dots;
}

static double along(const unit_dot *dot, const double *direction) {
    double sum = 0;
    for (int d = 0; d < DIMENSIONS; d++)
        sum += dot->code[d] * direction[d];
    return sum;
}

static void centre(unit_dots *dots) {
    for (int d = 0; d < DIMENSIONS; d++) {
        double sum = 0;
        for (size_t i = 0; i < dots->count; i++)
            sum += dots->items[i].code[d];
        for (size_t i = 0; i < dots->count; i++)
            dots->items[i].code[d] -= (float)(sum / (double)dots->count);
    }
}

// Finds the direction of the greatest variance by power iteration, places the dots along it, and
// removes it from them.
static void take_component(unit_dots *dots, int axis) {
    double direction[DIMENSIONS];
    for (int d = 0; d < DIMENSIONS; d++)
        direction[d] = 1.0 / (1 + d + axis);
    for (int round = 0; round < POWER_ROUNDS; round++) {
        double next[DIMENSIONS] = {0}, length = 0;
        for (size_t i = 0; i < dots->count; i++) {
            double weight = along(&dots->items[i], direction);
            for (int d = 0; d < DIMENSIONS; d++)
                next[d] += weight * dots->items[i].code[d];
        }
        for (int d = 0; d < DIMENSIONS; d++)
            length = hypot(length, next[d]);
        for (int d = 0; d < DIMENSIONS; d++)
            direction[d] = length > 0 ? next[d] / length : 0;
    }
    for (size_t i = 0; i < dots->count; i++) {
        unit_dot *dot = &dots->items[i];
        dot->place[axis] = along(dot, direction);
        for (int d = 0; d < DIMENSIONS; d++)
            dot->code[d] -= (float)(dot->place[axis] * direction[d]);
    }
}

static void write_scatter(const sim_view *view, const unit_dots *dots, chart plot) {
    plot.out = view->out;
    plot.width = 520;
    plot.height = 300;
    for (size_t i = 0; i < dots->count; i++) {
        chart_include(&plot.x, dots->items[i].place[0]);
        chart_include(&plot.y, dots->items[i].place[1]);
    }
    chart_begin(&plot);
    for (size_t i = 0; i < dots->count; i++) {
        const unit_dot *dot = &dots->items[i];
        unsigned colour = sim_view_colour(view, dot->span);
        chart_dot(&plot, (chart_point){dot->place[0], dot->place[1]}, 3.5, 0.55,
                  html_colour(colour), json_string_value(json_array_get(view->legend, colour)));
    }
    chart_end(&plot);
}

void sim_view_clusters(const sim_view *view) {
    html_begin_section(view->out, view->by_cluster ? "Clusters" : "Units",
                       "A dot is a unit: a task, or a stretch of one. Left, units that run the "
                       "same code lie together. Right, their size and speed. Of a large program, "
                       "a sample is shown.");
    unit_dots dots = choose_dots(view);
    centre(&dots);
    take_component(&dots, 0);
    take_component(&dots, 1);
    fputs("<div class=\"halves\">", view->out);
    // A least range keeps rounding noise among equal units from filling the plot.
    chart_axis component = {.has_range = true, .low = -0.02, .high = 0.02};
    chart by_code = {.description = "units by code", .x = component, .y = component};
    by_code.x.title = "first principal component of the basic-block vector";
    by_code.y.title = "second component";
    write_scatter(view, &dots, by_code);

    for (size_t i = 0; i < dots.count; i++) {
        unit_dot *dot = &dots.items[i];
        dot->place[0] = view->graph->units[dot->span->unit].instructions;
        dot->place[1] = dot->place[0] / (double)(dot->span->end_cycle - dot->span->start_cycle);
        // A thread's unit that left its core has several spans, none with all its instructions.
        if (dot->place[1] > 2 * view->request->arch.core.width)
            dot->place[1] = NAN;
    }
    write_scatter(view, &dots,
                  (chart){.description = "units by size and speed",
                          .x = {.title = "instructions", .label = format_short, .log_base = 10},
                          .y = {.title = "IPC", .label = chart_plain_label, .has_range = true}});
    fputs("</div>", view->out);
    html_legend(view->out, view->legend);
    html_end_section(view->out);
    VECTOR_FREE(dots);
}
