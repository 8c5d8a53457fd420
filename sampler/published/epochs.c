#include "sampler/published/epochs.h"

#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"

// A plain thread's barrier is recorded as adding to a counter and then waiting for that counter.
static bool ends_at_barrier(const task_graph *graph, const graph_unit *unit) {
    const graph_task *task = &graph->tasks[unit->task];
    if (unit->event_count == 0 || (task->parent != 0 && task->kind != TASK_INITIAL))
        return false;
    const graph_event *last = &graph->events[unit->first_event + unit->event_count - 1];
    if (task->kind == TASK_IMPLICIT)
        return last->kind == EVENT_BARRIER;
    return unit->event_count > 1 && last->kind == EVENT_AWAIT && last[-1].kind == EVENT_SIGNAL &&
           last[-1].object == last->object && last[-1].offset == last->offset;
}

static uint32_t count_barriers(const task_graph *graph, uint32_t task) {
    uint32_t count = 0;
    for (uint32_t unit = graph->tasks[task].first_unit; unit != GRAPH_NONE;
         unit = graph->units[unit].next)
        count += ends_at_barrier(graph, &graph->units[unit]);
    return count;
}

// Notes the epoch of the tasks that an event starts, and returns the epoch after it.
static uint32_t follow_event(const task_graph *graph, uint32_t task, const graph_event *event,
                             uint32_t epoch, uint32_t *first_epochs) {
    if (event->kind == EVENT_CREATE || event->kind == EVENT_SPAWN)
        first_epochs[event->object] = epoch;
    for (uint32_t i = 0; event->kind == EVENT_FORK && i < event->count; i++)
        first_epochs[event->object + i] = epoch;
    if (event->kind == EVENT_WORKSHARE) {
        const graph_loop *loop = &graph->loops[event->object];
        for (uint32_t i = 0; i < loop->chunk_count; i++)
            first_epochs[graph->chunks[loop->first_chunk + i]] = epoch;
    }
    if (task != 0 || (event->kind != EVENT_FORK && event->kind != EVENT_JOIN))
        return epoch;
    uint32_t reached = first_epochs[event->object] + count_barriers(graph, event->object) +
                       (event->kind == EVENT_FORK);
    return reached > epoch ? reached : epoch;
}

uint32_t *epochs_find(const task_graph *graph) {
    uint32_t *epochs = MEMORY_NEW(uint32_t, graph->unit_count);
    uint32_t *first_epochs = MEMORY_NEW(uint32_t, graph->task_count);
    // A task comes after the one that starts it.
    for (uint32_t task = 0; task < graph->task_count; task++) {
        uint32_t epoch = first_epochs[task];
        for (uint32_t at = graph->tasks[task].first_unit; at != GRAPH_NONE;
             at = graph->units[at].next) {
            const graph_unit *unit = &graph->units[at];
            epochs[at] = epoch;
            for (uint32_t i = 0; i < unit->event_count; i++)
                epoch = follow_event(graph, task, &graph->events[unit->first_event + i], epoch,
                                     first_epochs);
            epoch += ends_at_barrier(graph, unit);
        }
    }
    free(first_epochs);
    return epochs;
}
