#include "host/record/graph/function_calls.h"

static call_mark *mark_of(function_calls *self, const live_task *task) {
    while (self->marks.count <= task->slot)
        VECTOR_PUSH(self->marks, (call_mark){0});
    call_mark *mark = &self->marks.items[task->slot];
    if (mark->birth != task->birth)
        *mark = (call_mark){.birth = task->birth};
    return mark;
}

static size_t running_thread(const builder *graph) {
    return (size_t)(graph->thread - graph->threads);
}

void function_calls_enter(function_calls *self, builder *graph) {
    const live_task *task = graph->thread->running;
    if (!task)
        return;
    call_mark *mark = mark_of(self, task);
    mark->inside = mark->has_called = true;
    self->left_out -= mark->left_out;
    mark->left_out = 0;
    self->callers[running_thread(graph)].birth = task->birth;
    self->callers[running_thread(graph)].slot = task->slot;
    self->open_calls++;
    self->concurrent |= task != graph->initial;
}

void function_calls_leave(function_calls *self, builder *graph) {
    size_t thread = running_thread(graph);
    if (self->callers[thread].birth == 0)
        return;
    call_mark *mark = &self->marks.items[self->callers[thread].slot];
    if (mark->birth == self->callers[thread].birth)
        mark->inside = false;
    self->callers[thread].birth = 0;
    self->open_calls--;
}

void function_calls_after_message(function_calls *self, builder *graph, wire_kind kind,
                                  const uint64_t *words, bool sender) {
    const live_task *made = NULL;
    if (kind == WIRE_TASK_CREATE)
        made = task_find(graph, words[0]);
    else if (kind == WIRE_SPAWN && words[0] < WIRE_MAX_THREADS)
        made = graph->threads[words[0]].own;
    if (made && sender)
        mark_of(self, made)->made_inside = true;
    if (graph->tasks.count - graph->free_slots.count == 1)
        self->concurrent = false;
}

bool function_calls_include(function_calls *self, const builder *graph) {
    const live_task *running = graph->thread->running;
    if (running && running->kind == TASK_THREAD) {
        // A pool works for the first thread's call, unless its threads make calls of their own.
        bool first_inside = mark_of(self, graph->initial)->inside;
        const call_mark *mark = mark_of(self, running);
        return mark->inside || (mark->made_inside && self->open_calls > 0) ||
               (first_inside && !mark->has_called);
    }
    for (const live_task *task = running; task;) {
        const call_mark *mark = mark_of(self, task);
        if (mark->inside || mark->made_inside)
            return true;
        task = task->member ? task->member : task->team ? task->team->creator : NULL;
    }
    return false;
}

void function_calls_leave_out(function_calls *self, const builder *graph, uint64_t instructions) {
    const live_task *task = graph->thread->running;
    if (self->open_calls == 0 || !task || (task->kind != TASK_THREAD && task != graph->initial))
        return;
    call_mark *mark = mark_of(self, task);
    if (mark->has_called)
        return;
    mark->left_out += instructions;
    self->left_out += instructions;
}

bool function_calls_need_region(const function_calls *self) {
    return self->open_calls > 0 || self->concurrent;
}

void function_calls_free(function_calls *self) {
    VECTOR_FREE(self->marks);
}
