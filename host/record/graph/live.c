#include "host/record/graph/live.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

static void order_history_free(order_history *history) {
    free(history->seen);
    history->seen = NULL;
    VECTOR_FREE(history->owed);
}

void task_free(live_task *task) {
    dependence_table_free(&task->children);
    VECTOR_FREE(task->held);
    order_history_free(&task->order);
    scratch_heap_free(&task->heap);
    free(task);
}

void builder_warn(builder *self, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < self->warnings.count; i++)
        if (strcmp(self->warnings.items[i], text) == 0)
            return;
    VECTOR_PUSH(self->warnings, memory_format("%s", text));
}

live_task *task_begin(builder *self, task_kind kind) {
    if (self->free_slots.count == 0) {
        VECTOR_PUSH(self->free_slots, (uint32_t)self->tasks.count);
        VECTOR_PUSH(self->tasks, NULL);
    }
    live_task *task = MEMORY_NEW(live_task, 1);
    task->birth = ++self->births;
    task->slot = self->free_slots.items[--self->free_slots.count];
    task->in_trace = GRAPH_NONE;
    task->kind = kind;
    task->site = self->thread->site;
    self->tasks.items[task->slot] = task;
    return task;
}

void task_set_number(builder *self, live_task *task, uint64_t number) {
    if (task->number)
        index_map_remove(&self->task_slots, task->number);
    task->number = number;
    if (number)
        index_map_put(&self->task_slots, number, task->slot);
}

live_task *task_find(const builder *self, uint64_t number) {
    uint32_t slot = index_map_get(&self->task_slots, number);
    return slot == INDEX_NONE ? NULL : self->tasks.items[slot];
}

void task_run(live_thread *thread, live_task *task) {
    if (task && task->chunk)
        task = task->chunk;
    if (thread->running)
        thread->running->thread = NULL;
    if (task && task->thread)
        task->thread->running = NULL;
    thread->running = task;
    if (task)
        task->thread = thread;
}

void task_write_lock_event(builder *self, const live_task *task, uint32_t object, event_kind kind) {
    if (!self->in_region)
        return;
    sync_object *mutex = &self->objects.items[object];
    if (mutex->in_trace == 0)
        mutex->in_trace = ++self->mutex_count;
    trace_writer_event(self->writer, task->in_trace, kind, mutex->in_trace - 1, 0);
}

void task_write_unlocks(builder *self, const live_task *task, size_t first) {
    for (size_t i = task->held.count; i-- > first;)
        task_write_lock_event(self, task, task->held.items[i].object, EVENT_UNLOCK);
}

void task_write_locks(builder *self, const live_task *task, size_t first) {
    for (size_t i = first; i < task->held.count; i++)
        task_write_lock_event(self, task, task->held.items[i].object, task->held.items[i].taken_by);
}

void task_enter_trace(builder *self, live_task *task, const live_task *parent, uint16_t thread) {
    task->in_trace = trace_writer_add_task(
        self->writer, &(graph_task){.parent = parent ? parent->in_trace : GRAPH_NONE,
                                    .thread = thread,
                                    .kind = (uint8_t)task->kind,
                                    .flags = task->flags});
    for (uint32_t i = 0; i < task->open_taskgroups; i++)
        trace_writer_event(self->writer, task->in_trace, EVENT_TASKGROUP_BEGIN, 0, 0);
    task_write_locks(self, task, 0);
}

void task_write(builder *self, live_task *task, event_kind kind, uint32_t object, uint32_t count) {
    if (!self->in_region)
        return;
    bool lets_go = task->held.count > 0 &&
                   (kind == EVENT_AWAIT || trace_writer_blocks(self->writer, kind, object));
    if (lets_go) {
        for (size_t i = 0; i < task->held.count; i++)
            self->objects.items[task->held.items[i].object].lent_by = task->birth;
        task_write_unlocks(self, task, 0);
    }
    trace_writer_event(self->writer, task->in_trace, kind, object, count);
    // A chunk waits for its turn in `ordered` on its core. Any other task leaves the core.
    if (kind == EVENT_AWAIT && task->kind != TASK_CHUNK)
        trace_writer_end_unit(self->writer, task->in_trace);
    if (lets_go)
        task_write_locks(self, task, 0);
}

void task_write_barriers(builder *self, live_task *member, uint32_t count) {
    for (; member->barriers_written < count; member->barriers_written++)
        task_write(self, member, EVENT_BARRIER, 0, 0);
}

void task_settle(builder *self, live_task *task) {
    task_write_barriers(self, task, task->barriers_begun);
}

void task_pass_turn(builder *self, live_task *task) {
    if (task->turn_owed)
        task_write(self, task, EVENT_SIGNAL, task->turn_owed - 1, 0);
    task->turn_owed = 0;
}

void task_event(builder *self, live_task *task, event_kind kind, uint32_t object, uint32_t count) {
    task_settle(self, task);
    task_write(self, task, kind, object, count);
}

void task_leave_trace(builder *self, live_task *task) {
    task_pass_turn(self, task);
    task_write_unlocks(self, task, 0);
    for (uint32_t i = 0; i < task->open_taskgroups; i++)
        trace_writer_event(self->writer, task->in_trace, EVENT_TASKGROUP_END, 0, 0);
    trace_writer_end_unit(self->writer, task->in_trace);
    trace_writer_set_type(self->writer, task->in_trace,
                          task_types_in_trace(&self->types, task->type, self->writer));
    dependence_table_free(&task->children);
    order_history_free(&task->order);
}

void task_end(builder *self, live_task *task) {
    if (self->in_region)
        task_leave_trace(self, task);
    scratch_share(&task->heap, &self->scratch);
    if (task->member)
        task->member->chunk = NULL;
    if (task->thread)
        task_run(task->thread, task->member);
    if (task->forked)
        task->forked->creator = task->member;
    if (task->forked && task->member)
        task->member->forked = task->forked;
    task_set_number(self, task, 0);
    self->tasks.items[task->slot] = NULL;
    VECTOR_PUSH(self->free_slots, task->slot);
    task_free(task);
}
