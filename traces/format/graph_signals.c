#include "base/memory.h"
#include "traces/format/sections.h"

static bool is_about_counter(const graph_event *event) {
    return event->kind == EVENT_SIGNAL || graph_event_meaning(event) == EVENT_AWAIT;
}

// For each counter, its new number plus one, or 0.
static uint32_t *number_heard_counters(const graph_section *graph) {
    const graph_event *events = graph->events.items;
    size_t counters = 0;
    for (size_t i = 0; i < graph->events.count; i++)
        if (is_about_counter(&events[i]) && events[i].object >= counters)
            counters = (size_t)events[i].object + 1;
    uint32_t *numbers = MEMORY_NEW(uint32_t, counters);
    for (size_t i = 0; i < graph->events.count; i++)
        if (graph_event_meaning(&events[i]) == EVENT_AWAIT)
            numbers[events[i].object] = 1;
    uint32_t heard = 0;
    for (size_t i = 0; i < counters; i++)
        if (numbers[i])
            numbers[i] = ++heard;
    return numbers;
}

void graph_section_drop_unheard_signals(graph_section *graph) {
    uint32_t *numbers = number_heard_counters(graph);
    uint32_t kept = 0;
    for (size_t i = 0; i < graph->units.count; i++) {
        graph_unit *unit = &graph->units.items[i];
        const uint32_t first = kept;
        for (uint32_t j = 0; j < unit->event_count; j++) {
            graph_event event = graph->events.items[unit->first_event + j];
            if (is_about_counter(&event) && numbers[event.object] == 0)
                continue;
            if (is_about_counter(&event))
                event.object = numbers[event.object] - 1;
            graph->events.items[kept++] = event;
        }
        unit->first_event = first;
        unit->event_count = kept - first;
    }
    graph->events.count = kept;
    free(numbers);
}
