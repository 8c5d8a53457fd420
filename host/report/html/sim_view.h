// What the sections of a simulation's page share.
#pragma once

#include "base/index_map.h"
#include "host/report/html/chart.h"
#include "host/sim/simulate.h"

typedef struct {
    FILE *out;
    trace_reader *trace; // with its profiles loaded
    const task_graph *graph;
    const sim_request *request;
    const sim_result *result;
    // Units are coloured by cluster, or by task type where the method makes no clusters.
    bool by_cluster;
    index_map colours; // of the groups that take the most time
    json_t *legend;    // their names, by colour
} sim_view;

// Fills in `by_cluster`, `colours` and `legend`.
void sim_view_choose_colours(sim_view *view);
// An argument for html_colour: HTML_COLOURS for all lesser groups.
unsigned sim_view_colour(const sim_view *view, const sim_span *span);

static inline uint32_t sim_view_type(const sim_view *view, const sim_span *span) {
    return view->graph->tasks[view->graph->units[span->unit].task].type;
}

// Each writes one section.
void sim_view_timeline(const sim_view *view);
void sim_view_clusters(const sim_view *view);
void sim_view_misses(const sim_view *view, const json_t *document);
