// The colours of sim_view.h.
#include "host/report/html/sim_view.h"

#include <inttypes.h>

#include "base/memory.h"

typedef struct {
    uint32_t key;
    uint64_t cycles;
    uint32_t type;      // the one that takes most of those cycles, if any does
    uint64_t type_lead; // its lead in a running majority vote
} unit_group;

static uint32_t key_of(const sim_view *view, const sim_span *span) {
    return view->by_cluster ? span->cluster : sim_view_type(view, span);
}

static void count_span(unit_group *group, uint32_t type, uint64_t cycles) {
    group->cycles += cycles;
    if (type == group->type) {
        group->type_lead += cycles;
    } else if (cycles < group->type_lead) {
        group->type_lead -= cycles;
    } else {
        group->type = type;
        group->type_lead = cycles - group->type_lead;
    }
}

static int by_cycles(const void *left, const void *right) {
    const unit_group *a = left, *b = right;
    if (a->cycles != b->cycles)
        return a->cycles < b->cycles ? 1 : -1;
    return a->key > b->key ? 1 : -1;
}

static void add_to_legend(sim_view *view, const unit_group *group) {
    const char *type = view->graph->type_names[group->type];
    char *name = view->by_cluster ? memory_format("%" PRId32 ": %.60s", (int32_t)group->key, type)
                                  : memory_format("%.60s", type);
    index_map_put(&view->colours, group->key, (uint32_t)json_array_size(view->legend));
    json_array_append_new(view->legend, json_text(name));
    free(name);
}

void sim_view_choose_colours(sim_view *view) {
    view->by_cluster = view->result->clusters > 0;
    view->legend = json_array();
    VECTOR(unit_group) groups = {0};
    VECTOR_RESERVE(groups, 1);
    index_map places = {0};
    for (size_t i = 0; i < view->result->spans.count; i++) {
        const sim_span *span = &view->result->spans.items[i];
        uint32_t key = key_of(view, span), place = index_map_get(&places, key);
        if (place == INDEX_NONE) {
            place = (uint32_t)groups.count;
            index_map_put(&places, key, place);
            VECTOR_PUSH(groups, (unit_group){.key = key});
        }
        count_span(&groups.items[place], sim_view_type(view, span),
                   span->end_cycle - span->start_cycle);
    }
    qsort(groups.items, groups.count, sizeof *groups.items, by_cycles);
    for (size_t i = 0; i < groups.count && i < HTML_COLOURS; i++)
        add_to_legend(view, &groups.items[i]);
    if (groups.count > HTML_COLOURS)
        json_array_append_new(view->legend, json_sprintf("%zu more", groups.count - HTML_COLOURS));
    index_map_free(&places);
    VECTOR_FREE(groups);
}

unsigned sim_view_colour(const sim_view *view, const sim_span *span) {
    uint32_t colour = index_map_get(&view->colours, key_of(view, span));
    return colour == INDEX_NONE ? HTML_COLOURS : colour;
}
