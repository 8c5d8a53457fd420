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

void ready_add_explicit(scheduler *self, uint32_t task, unsigned core) {
    task_state *tasks = self->tasks;
    task_state *parent = &tasks[tasks[task].parent];
    if (self->graph->tasks[task].flags & TASK_UNDEFERRED) {
        pin(self, task, parent->core, true);
    } else if (self->runtime.policy == POLICY_STEALING) {
        task_list_append(tasks, &self->cores[core].deque, task);
        self->stocked_cores |= UINT64_C(1) << core;
    } else {
        task_list_append(tasks, &self->central, task);
        task_list *siblings = &parent->ready_children;
        *(siblings->first == GRAPH_NONE ? &siblings->first : &tasks[siblings->last].next_sibling) =
            task;
        siblings->last = task;
    }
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

bool ready_has_shared_work(const scheduler *self) {
    return self->central.first != GRAPH_NONE || self->stocked_cores != 0 ||
           self->threads.first != GRAPH_NONE || self->untied.first != GRAPH_NONE ||
           self->first_open_loop < self->open_loops.count;
}

static uint32_t take_oldest_child(scheduler *self, uint32_t parent) {
    task_list *children = &self->tasks[parent].ready_children;
    uint32_t task = children->first;
    if (task != GRAPH_NONE) {
        children->first = self->tasks[task].next_sibling;
        task_list_remove(self->tasks, &self->central, task);
    }
    return task;
}

static bool is_blocked_on(const scheduler *self, uint32_t task, unsigned core) {
    return task != GRAPH_NONE && self->tasks[task].phase == PHASE_BLOCKED &&
           self->tasks[task].core == core;
}

// A core whose task waits for its children runs those first, as GCC's runtime does. Without this
// rule a central queue would unfold a recursion breadth first, with all of it alive at once.
static uint32_t take_awaited_child(scheduler *self, unsigned core) {
    uint32_t waiter = self->cores[core].waiter;
    if (!is_blocked_on(self, waiter, core))
        return GRAPH_NONE;
    event_kind kind = self->tasks[waiter].wait_kind;
    bool for_children = kind == EVENT_TASKWAIT || kind == EVENT_TASKGROUP_END || kind == EVENT_JOIN;
    return for_children ? take_oldest_child(self, waiter) : GRAPH_NONE;
}

static uint32_t take_own_chunk(scheduler *self, unsigned core) {
    uint32_t member = self->cores[core].loop_member;
    if (!is_blocked_on(self, member, core) || self->tasks[member].wait_kind != EVENT_WORKSHARE)
        return GRAPH_NONE;
    uint32_t loop = self->tasks[member].wait_object;
    return self->loops[loop].taken < self->graph->loops[loop].chunk_count
               ? events_take_chunk(self, core, loop)
               : GRAPH_NONE;
}

// The owner takes its newest task. A thief takes the oldest of the next core that has any.
static uint32_t take_from_deque(scheduler *self, unsigned core) {
    uint64_t from_here = self->stocked_cores >> core << core;
    unsigned victim = (unsigned)__builtin_ctzll(from_here ? from_here : self->stocked_cores);
    task_list *deque = &self->cores[victim].deque;
    uint32_t task = victim == core ? deque->last : deque->first;
    task_list_remove(self->tasks, deque, task);
    if (deque->first == GRAPH_NONE)
        self->stocked_cores &= ~(UINT64_C(1) << victim);
    if (victim != core)
        self->tasks[task].debt_cycles += self->runtime.steal_cycles;
    return task;
}

static uint32_t take_shared_work(scheduler *self, unsigned core) {
    if (self->threads.first != GRAPH_NONE)
        return task_list_pop(self->tasks, &self->threads);
    if (self->untied.first != GRAPH_NONE)
        return task_list_pop(self->tasks, &self->untied);
    if (self->first_open_loop < self->open_loops.count)
        return events_take_chunk(self, core, self->open_loops.items[self->first_open_loop]);
    if (self->stocked_cores != 0)
        return take_from_deque(self, core);
    // The oldest of all is the oldest of its siblings too.
    uint32_t oldest = self->central.first;
    return oldest == GRAPH_NONE ? GRAPH_NONE : take_oldest_child(self, self->tasks[oldest].parent);
}

uint32_t ready_take(scheduler *self, unsigned core) {
    uint32_t task = task_list_pop(self->tasks, &self->cores[core].pinned);
    if (task == GRAPH_NONE)
        task = take_awaited_child(self, core);
    if (task == GRAPH_NONE)
        task = take_own_chunk(self, core);
    return task == GRAPH_NONE ? take_shared_work(self, core) : task;
}
