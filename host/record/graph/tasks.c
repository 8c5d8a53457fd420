#include "host/record/graph/tasks.h"

#include "host/record/graph/relocate.h"

static void create_task(builder *self, live_task *creator, uint64_t number, uint64_t flags) {
    live_thread *thread = self->thread;
    thread->created = number;
    thread->predecessors.count = 0;
    if (number == 0)
        return;
    live_task *task = task_begin(self, TASK_EXPLICIT);
    task_set_number(self, task, number);
    task->flags = flags & (TASK_UNDEFERRED | TASK_UNTIED);
    task->creator = creator->member ? creator->member->number : creator->number;
    if (!self->in_region)
        return;
    self->explicit_tasks++;
    task_enter_trace(self, task, creator, 0);
    relocate_add_child(self, creator, task);
    task_event(self, creator, EVENT_CREATE, task->in_trace, 0);
}

static int compare_tasks(const void *left, const void *right) {
    uint32_t first = *(const uint32_t *)left;
    uint32_t second = *(const uint32_t *)right;
    return (first > second) - (first < second);
}

static void add_dependence(builder *self, live_task *creator, const uint64_t *words) {
    live_task *task = task_find(self, self->thread->created);
    task_list *found = &self->thread->predecessors;
    if (task)
        task->has_dependences = true;
    if (!self->in_region)
        return;
    dependence_table_add(&creator->children, words[0], (wire_dependence)words[1],
                         task ? task->in_trace : INDEX_NONE, found);
    if (!words[2] || found->count == 0)
        return;
    qsort(found->items, found->count, sizeof *found->items, compare_tasks);
    for (size_t i = 0; i < found->count; i++) {
        if (i > 0 && found->items[i] == found->items[i - 1])
            continue;
        if (task) {
            trace_writer_add_predecessor(self->writer, task->in_trace, found->items[i]);
            lineage_add_predecessor(&self->scratch.lineage, &task->heap.lineage, found->items[i]);
        } else {
            task_event(self, creator, EVENT_JOIN, found->items[i], 0);
            creator->heap.lineage.waits++;
        }
    }
    found->count = 0;
}

static void switch_task(builder *self, const uint64_t *words) {
    live_thread *thread = self->thread;
    const live_task *before = thread->running;
    live_task *prior = task_find(self, words[0]);
    live_task *next = task_find(self, words[2]);
    bool prior_ended = words[1];
    if (next && next->kind == TASK_EXPLICIT && !prior_ended) {
        // Tasks that nest on one stack share an area, so that they agree about shared variables.
        next->private_top = before ? before->private_top : 0;
        next->needs_frame = next->private_top == 0;
    }
    task_run(thread, next);
    if (prior && prior_ended && prior->kind == TASK_EXPLICIT)
        task_end(self, prior);
    // With clang, an untied task is put aside before its function has returned.
    const live_task *now = thread->running;
    thread->unwinding = !prior_ended && now && (now->in_barrier || now->in_taskwait);
}

static void wait_for_children(builder *self, live_task *task, bool begins) {
    task->in_taskwait = begins;
    if (!begins)
        return;
    task_event(self, task, EVENT_TASKWAIT, 0, 0);
    task->heap.lineage.waits++;
    dependence_table_free(&task->children);
}

static void mark_taskgroup(builder *self, live_task *task, bool begins) {
    if (!begins && task->open_taskgroups == 0)
        return;
    task->open_taskgroups += begins ? 1 : -1;
    task->heap.lineage.waits += !begins;
    task_event(self, task, begins ? EVENT_TASKGROUP_BEGIN : EVENT_TASKGROUP_END, 0, 0);
}

static void spawn_thread(builder *self, live_task *creator, live_thread *thread, bool by_program) {
    task_run(thread, NULL);
    *thread = (live_thread){.predecessors = thread->predecessors};
    if (!creator || !(by_program || self->thread->creating_thread))
        return; // a worker of the OpenMP runtime
    live_task *task = task_begin(self, TASK_THREAD);
    thread->own = task;
    task_run(thread, task);
    VECTOR_PUSH(self->spawns, (spawn_record){task, GRAPH_NONE});
    thread->own_spawn = self->thread->spawned = (uint32_t)self->spawns.count;
    if (!self->in_region)
        return;
    task_enter_trace(self, task, creator, 0);
    task_event(self, creator, EVENT_SPAWN, task->in_trace, 0);
}

static void end_thread(builder *self, live_thread *thread) {
    if (thread->own_spawn) {
        self->spawns.items[thread->own_spawn - 1] = (spawn_record){NULL, thread->own->in_trace};
        task_end(self, thread->own);
    }
    task_run(thread, NULL);
    thread->own = NULL;
    thread->own_spawn = 0;
}

// In glibc a thread's handle is its thread pointer. Whichever of the thread and its creator runs
// first makes it known.
static void name_thread(builder *self, uint64_t handle, uint32_t spawn) {
    uint32_t known = index_map_get(&self->spawns_by_handle, handle);
    if (handle && spawn && (known == INDEX_NONE || known < spawn))
        index_map_put(&self->spawns_by_handle, handle, spawn);
}

static void switch_thread(builder *self, const uint64_t *words) {
    self->thread = &self->threads[words[0] % WIRE_MAX_THREADS];
    self->thread->stack_low = words[1];
    self->thread->thread_pointer = words[2];
    name_thread(self, words[2], self->thread->own_spawn);
}

static void join_thread(builder *self, live_task *task) {
    uint32_t spawn = self->thread->joined;
    if (spawn == INDEX_NONE || spawn == 0)
        return;
    const spawn_record *target = &self->spawns.items[spawn - 1];
    // The kernel may wake us before Valgrind has reported the exit.
    uint32_t index = target->alive ? target->alive->in_trace : target->in_trace;
    if (index != GRAPH_NONE && target->alive != task)
        task_event(self, task, EVENT_JOIN, index, 0);
}

static void take_for_task(builder *self, live_task *task, wire_kind kind, const uint64_t *words) {
    live_thread *thread = self->thread;
    if (kind == WIRE_TASK_CREATE) {
        create_task(self, task, words[0], words[1]);
    } else if (kind == WIRE_DEPEND) {
        add_dependence(self, task, words);
    } else if (kind == WIRE_TASKWAIT) {
        wait_for_children(self, task, words[0]);
    } else if (kind == WIRE_TASKGROUP) {
        mark_taskgroup(self, task, words[0]);
    } else if (kind == WIRE_CREATE_BEGIN || kind == WIRE_CREATE_END) {
        thread->creating_thread = kind == WIRE_CREATE_BEGIN;
        name_thread(self, words[0], thread->spawned);
    } else if (kind == WIRE_JOIN_BEGIN) {
        thread->joined = index_map_get(&self->spawns_by_handle, words[0]);
    } else if (kind == WIRE_JOIN_END) {
        join_thread(self, task);
    } else {
        relocate_follow_heap(self, task, kind, words[0]);
    }
}

void tasks_take(builder *self, live_task *task, wire_kind kind, const uint64_t *words) {
    if (kind == WIRE_THREAD)
        switch_thread(self, words);
    else if (kind == WIRE_SPAWN)
        spawn_thread(self, task, &self->threads[words[0] % WIRE_MAX_THREADS], words[1]);
    else if (kind == WIRE_THREAD_EXIT)
        end_thread(self, &self->threads[words[0] % WIRE_MAX_THREADS]);
    else if (kind == WIRE_TASK_SWITCH)
        switch_task(self, words);
    else if (task)
        take_for_task(self, task, kind, words);
}
