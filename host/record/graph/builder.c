#include "host/record/graph/builder.h"

#include "base/memory.h"
#include "host/record/graph/order.h"
#include "host/record/graph/sync.h"
#include "host/record/graph/tasks.h"
#include "host/record/graph/teams.h"

void builder_init(builder *self) {
    task_types_init(&self->types);
    self->threads = MEMORY_NEW(live_thread, WIRE_MAX_THREADS);
    self->thread = &self->threads[1];
    self->initial = task_begin(self, TASK_INITIAL);
    self->initial->type = TYPE_SERIAL;
    self->thread->own = self->initial;
    task_run(self->thread, self->initial);
}

void builder_free(builder *self) {
    for (size_t i = 0; i < self->tasks.count; i++)
        if (self->tasks.items[i])
            task_free(self->tasks.items[i]);
    for (size_t i = 0; i < self->teams.count; i++)
        team_free(self->teams.items[i]);
    for (size_t i = 0; i < WIRE_MAX_THREADS; i++)
        VECTOR_FREE(self->threads[i].predecessors);
    for (size_t i = 0; i < self->warnings.count; i++)
        free(self->warnings.items[i]);
    free(self->threads);
    task_types_free(&self->types);
    VECTOR_FREE(self->warnings);
    VECTOR_FREE(self->tasks);
    VECTOR_FREE(self->free_slots);
    VECTOR_FREE(self->teams);
    VECTOR_FREE(self->spawns);
    VECTOR_FREE(self->objects);
    order_table_free(&self->order);
    index_map_free(&self->task_slots);
    scratch_knowledge_free(&self->scratch);
    index_map_free(&self->spawns_by_handle);
    index_map_free(&self->objects_by_address);
}

live_task *builder_prepare(builder *self, uint64_t address) {
    live_thread *thread = self->thread;
    live_task *task = thread->running;
    if (!task || thread->unwinding)
        return NULL;
    if (task->type == TYPE_UNKNOWN) {
        // A loop's chunks start in different places: after its first call, or a later one.
        uint32_t *known = task->member
                              ? &task->team->loops.items[task->member->loops_begun - 1].type
                              : &task->type;
        if (*known == TYPE_UNKNOWN)
            *known = task_types_find(&self->types, task->kind, address, task->site);
        task->type = *known;
    }
    if (task->needs_frame) {
        task->needs_frame = false;
        task->frame_top = thread->call_out + sizeof(uint64_t); // above the return address
        if (task->kind != TASK_IMPLICIT && task->private_top == 0)
            task->private_top = task->frame_top;
        if (task->member) {
            task->member->needs_frame = false;
            task->member->frame_top = task->frame_top;
        }
    }
    task_settle(self, task);
    return self->in_region ? task : NULL;
}

static int compare_births(const void *left, const void *right) {
    uint64_t first = (*(live_task *const *)left)->birth;
    uint64_t second = (*(live_task *const *)right)->birth;
    return (first > second) - (first < second);
}

// Starts, in the trace, a task that was under way before the region began.
static void adopt(builder *self, live_task *task) {
    if (task->kind == TASK_IMPLICIT) {
        if (task->in_trace == GRAPH_NONE)
            team_enter_trace(self, task->team);
        return;
    }
    live_task *parent = task_find(self, task->creator);
    if (!parent)
        parent = self->initial;
    task_enter_trace(self, task, parent, 0);
    if (task->has_dependences)
        builder_warn(self, "tasks with dependences were under way when the region of interest "
                           "began: their dependences are left out");
    task_write(self, parent, task->kind == TASK_THREAD ? EVENT_SPAWN : EVENT_CREATE, task->in_trace,
               0);
}

void builder_begin_region(builder *self) {
    if (self->in_region)
        return;
    self->in_region = true;
    live_task *initial = self->initial;
    if (initial->in_trace == GRAPH_NONE) {
        trace_writer_drop_unheard_signals(self->writer);
        task_enter_trace(self, initial, NULL, 0);
    } else {
        for (uint32_t i = 0; i < initial->open_taskgroups; i++)
            task_write(self, initial, EVENT_TASKGROUP_BEGIN, 0, 0);
        task_write_locks(self, initial, 0);
    }
    VECTOR(live_task *) waiting = {0};
    for (size_t i = 0; i < self->tasks.count; i++)
        if (self->tasks.items[i] && self->tasks.items[i] != initial)
            VECTOR_PUSH(waiting, self->tasks.items[i]);
    if (waiting.count > 0)
        qsort(waiting.items, waiting.count, sizeof *waiting.items, compare_births);
    for (size_t i = 0; i < waiting.count; i++)
        adopt(self, waiting.items[i]);
    for (size_t i = 0; i < waiting.count; i++)
        if (waiting.items[i]->in_taskwait)
            task_write(self, waiting.items[i], EVENT_TASKWAIT, 0, 0);
    VECTOR_FREE(waiting);
}

void builder_end_region(builder *self) {
    if (!self->in_region)
        return;
    for (size_t i = 0; i < self->teams.count; i++)
        team_leave_trace(self, self->teams.items[i]);
    for (size_t i = 0; i < self->tasks.count; i++)
        if (self->tasks.items[i])
            task_leave_trace(self, self->tasks.items[i]);
    for (size_t i = 0; i < self->tasks.count; i++) {
        live_task *task = self->tasks.items[i];
        if (task && task->kind == TASK_THREAD) // the next region starts after this one
            trace_writer_event(self->writer, self->initial->in_trace, EVENT_JOIN, task->in_trace,
                               0);
        if (task && task != self->initial)
            task->in_trace = GRAPH_NONE;
    }
    for (size_t i = 0; i < self->spawns.count; i++)
        self->spawns.items[i].in_trace = GRAPH_NONE;
    self->in_region = false;
}

void builder_restart(builder *self) {
    self->initial->in_trace = GRAPH_NONE;
    self->mutex_count = self->counter_count = self->largest_team = 0;
    self->explicit_tasks = 0;
    task_types_restart(&self->types);
    order_table_free(&self->order);
    for (size_t i = 0; i < self->objects.count; i++) {
        sync_object *object = &self->objects.items[i];
        object->in_trace = object->counter.in_trace = 0;
        object->counter.unwritten = object->counter.signals;
    }
}

void builder_take(builder *self, wire_kind kind, const uint64_t *words) {
    live_task *task = self->thread->running;
    if (kind != WIRE_THREAD)
        self->thread->unwinding = false;
    switch (kind) {
    case WIRE_TASK_CREATE:
    case WIRE_DEPEND:
    case WIRE_TASK_SWITCH:
    case WIRE_TASKWAIT:
    case WIRE_TASKGROUP:
    case WIRE_HEAP_ALLOCATE:
    case WIRE_HEAP_FREE:
    case WIRE_HEAP_DONE:
    case WIRE_CREATE_BEGIN:
    case WIRE_CREATE_END:
    case WIRE_JOIN_BEGIN:
    case WIRE_JOIN_END:
    case WIRE_THREAD:
    case WIRE_SPAWN:
    case WIRE_THREAD_EXIT:
        tasks_take(self, task, kind, words);
        break;
    case WIRE_TEAM_BEGIN:
    case WIRE_TEAM_END:
    case WIRE_MEMBER_BEGIN:
    case WIRE_BARRIER_BEGIN:
    case WIRE_BARRIER_END:
    case WIRE_LOOP:
    case WIRE_CHUNK:
    case WIRE_ORDERED:
    case WIRE_REDUCTION:
        teams_take(self, task, kind, words);
        break;
    case WIRE_RELEASE:
    case WIRE_ACQUIRE:
    case WIRE_SEND:
    case WIRE_RECEIVE:
        if (task)
            order_take(self, task, kind, words);
        break;
    default:
        if (task)
            sync_take(self, task, kind, words);
    }
}
