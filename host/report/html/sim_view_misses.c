// The miss-ratio curve of sim_view.h.
#include <math.h>

#include "base/memory.h"
#include "host/report/html/miss_curve.h"
#include "host/report/html/sim_view.h"
#include "host/report/result.h"
#include "models/machine/machine_settings.h"

#define SMALLEST_BYTES 8192
#define STEPS_PER_DOUBLING 4
#define DOUBLINGS 14

static formatted size_label(double size_bytes) {
    formatted result;
    snprintf(result.text, sizeof result.text, "%s",
             machine_size_text((uint64_t)llround(size_bytes)).text);
    return result;
}

static miss_curve measure(const sim_view *view) {
    miss_curve curve = {0};
    profile_summary summary = {0};
    bool *seen = MEMORY_NEW(bool, view->graph->unit_count);
    for (size_t i = 0; i < view->result->spans.count; i++) {
        uint32_t unit = view->result->spans.items[i].unit;
        size_t size_bytes = 0;
        const uint8_t *bytes = trace_reader_profile(view->trace, unit, &size_bytes);
        varint_reader encoded;
        profile_footprint footprint;
        if (!seen[unit] && profile_split(bytes, size_bytes, &encoded, &footprint) &&
            profile_decode(encoded, trace_reader_code(view->trace), &summary))
            miss_curve_add(&curve, trace_reader_code(view->trace), &summary, footprint);
        seen[unit] = true;
    }
    free(seen);
    VECTOR_FREE(summary.blocks);
    return curve;
}

void sim_view_misses(const sim_view *view, const json_t *document) {
    html_begin_section(
        view->out, "Misses",
        "The curve is StatStack's miss ratio of data by cache size, if all units went through one "
        "LRU cache in turn: a step is a working set. The table is the simulated machine's.");
    chart plot = {.out = view->out,
                  .description = "miss ratio by cache size",
                  .width = 520,
                  .height = 210,
                  .x = {.label = size_label, .log_base = 2},
                  .y = {.label = chart_percent_label, .log_base = 10}};
    miss_curve curve = measure(view);
    chart_point points[DOUBLINGS * STEPS_PER_DOUBLING + 1];
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        points[i].x = SMALLEST_BYTES * exp2((double)i / STEPS_PER_DOUBLING);
        points[i].y = miss_curve_ratio(&curve, points[i].x);
        chart_include(&plot.x, points[i].x);
        chart_include(&plot.y, points[i].y);
    }
    miss_curve_free(&curve);
    const machine_cache *caches = view->request->arch.caches;
    for (cache_level level = CACHE_L1D; level < CACHE_COUNT; level++)
        chart_include(&plot.x, (double)caches[level].size_bytes);
    chart_begin(&plot);
    for (cache_level level = CACHE_L1D; level < CACHE_COUNT; level++)
        if (caches[level].size_bytes > 0)
            chart_rule(&plot, (double)caches[level].size_bytes, machine_cache_name(level));
    chart_line(&plot, points, COUNT_OF(points), html_colour(0));
    chart_end(&plot);
    html_table(view->out, result_event_table(document));
    table prefetches = result_prefetch_table(document);
    if (prefetches.cells.count > prefetches.columns)
        html_table(view->out, prefetches);
    else
        table_free(&prefetches);
    html_end_section(view->out);
}
