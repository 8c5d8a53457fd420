#include "host/sim/schedule/ready.h"

#include "host/sim/schedule/cores.h"

static bool is_empty(const scheduler *self, unsigned core) {
    return (self->empty_cores >> core) & 1;
}

static bool is_free(const scheduled_core *state) {
    return state->task == GRAPH_NONE && state->pinned.first == GRAPH_NONE;
}

// `urgent` is for an undeferred task and its creator, which follow each other as calls do.
static void pin(scheduler *self, uint32_t task, unsigned core, bool urgent) {
    task_list *pinned = &self->cores[core].pinned;
    task_list_insert(self->tasks, pinned, urgent ? GRAPH_NONE : pinned->last, task);
    if (is_empty(self, core))
        cores_rouse(self, core);
}

static void place(scheduler *self, uint32_t task, task_list *overflow) {
    unsigned core = self->tasks[task].core;
    if (is_free(&self->cores[core]))
        pin(self, task, core, false);
    else
        task_list_append(self->tasks, overflow, task);
}

void ready_add_thread(scheduler *self, uint32_t task) {
    place(self, task, &self->threads);
}

uint32_t ready_add_explicit(scheduler *self, uint32_t task, unsigned core) {
    task_state *tasks = self->tasks;
    task_state *parent = &tasks[tasks[task].parent];
    if (self->graph->tasks[task].flags & TASK_UNDEFERRED) {
        pin(self, task, parent->core, true);
        return 0;
    }
    if (self->runtime.policy == POLICY_STEALING) {
        task_list_append(tasks, &self->cores[core].deque, task);
        self->stocked_cores |= UINT64_C(1) << core;
        return scheduler_use_line(self, &self->cores[core].deque_line, core);
    }
    task_list_append(tasks, &self->central, task);
    task_list *siblings = &parent->ready_children;
    *(siblings->first == GRAPH_NONE ? &siblings->first : &tasks[siblings->last].next_sibling) =
        task;
    siblings->last = task;
    return scheduler_use_line(self, &self->central_line, core);
}

// Waiting for a region or an undeferred task is calling it, not synchronising with others.
static bool is_call(event_kind kind) {
    return kind == EVENT_FORK || kind == EVENT_CREATE;
}

static void mark_waiting(task_state *task, task_phase phase, event_kind kind, uint32_t object) {
    task->phase = (uint8_t)phase;
    task->wait_kind = (uint8_t)kind;
    task->wait_object = object;
}

void ready_spin(scheduler *self, unsigned core, event_kind kind, uint32_t object) {
    mark_waiting(&self->tasks[self->cores[core].task], PHASE_SPINNING, kind, object);
}

void ready_block(scheduler *self, unsigned core, event_kind kind, uint32_t object) {
    scheduled_core *state = &self->cores[core];
    mark_waiting(&self->tasks[state->task], PHASE_BLOCKED, kind, object);
    state->waiter = state->task;
    state->blocked += !is_call(kind);
    cores_vacate(self, core);
}

// Whether a thread waited with no task of its own to run meanwhile, so that it may take any core.
static bool waited_as_thread(const scheduler *self, const task_state *task) {
    if (task->kind == TASK_EXPLICIT || task->kind == TASK_CHUNK)
        return false;
    switch (task->wait_kind) {
    case EVENT_LOCK:
    case EVENT_LOCK_SHARED:
    case EVENT_AWAIT:
    case EVENT_BARRIER:
        return true;
    case EVENT_JOIN:
        return self->graph->tasks[task->wait_object].kind == TASK_THREAD;
    default:
        return false;
    }
}

void ready_wake(scheduler *self, uint32_t task) {
    task_state *state = &self->tasks[task];
    bool was_spinning = state->phase == PHASE_SPINNING;
    state->phase = PHASE_ACTIVE;
    if (was_spinning) {
        cores_rouse(self, state->core);
        return;
    }
    bool was_call = is_call(state->wait_kind);
    self->cores[state->core].blocked -= !was_call;
    if (waited_as_thread(self, state)) {
        // An OpenMP thread spins rather than sleep in the kernel.
        if (task_is_plain_thread(state) && state->wait_kind != EVENT_BARRIER)
            state->debt_cycles += self->runtime.wake_cycles;
        ready_add_thread(self, task);
    } else if (!was_call && (self->graph->tasks[task].flags & TASK_UNTIED)) {
        place(self, task, &self->untied);
    } else {
        pin(self, task, state->core, was_call);
    }
}

void ready_wake_at_cost(scheduler *self, uint32_t task, uint32_t cycles) {
    self->tasks[task].debt_cycles = cycles;
    ready_wake(self, task);
}

bool ready_has_shared_work(const scheduler *self) {
    return self->central.first != GRAPH_NONE || self->stocked_cores != 0 ||
           self->threads.first != GRAPH_NONE || self->untied.first != GRAPH_NONE ||
           self->first_open_loop < self->open_loops.count;
}
