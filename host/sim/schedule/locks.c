#include "host/sim/schedule/locks.h"

#include "host/sim/schedule/ready.h"

static bool is_own_code(const graph_event *event) {
    return event->kind != graph_event_meaning(event);
}

static void wait_in_place_or_block(scheduler *self, unsigned core, const graph_event *event,
                                   bool blocks) {
    task_state *task = &self->tasks[self->cores[core].task];
    task->waits_in_own_code = is_own_code(event);
    if (is_own_code(event)) // it yields, as such loops do
        blocks =
            self->threads.first != GRAPH_NONE && self->empty_cores == 0 && task->kind != TASK_CHUNK;
    else
        blocks |= task_is_plain_thread(task);
    (blocks ? ready_block : ready_spin)(self, core, graph_event_meaning(event), event->object);
}

// What it costs the core to take a mutex that is free, or a turn that has come.
static uint32_t entry_cycles(scheduler *self, runtime_line *line, unsigned core) {
    return self->runtime.lock_cycles + scheduler_use_line(self, line, core);
}

static void admit_waiter(scheduler *self, runtime_line *line, uint32_t waiter) {
    const task_state *task = &self->tasks[waiter];
    ready_wake_at_cost(self, waiter,
                       task->waits_in_own_code ? self->runtime.lock_cycles
                                               : entry_cycles(self, line, task->core));
}

// Readers pass waiting writers, as they do in glibc.
static bool try_lock(mutex_state *mutex, uint32_t task, event_kind kind) {
    if (mutex->holder != GRAPH_NONE || (kind == EVENT_LOCK && mutex->readers > 0))
        return false;
    if (kind == EVENT_LOCK)
        mutex->holder = task;
    else
        mutex->readers++;
    return true;
}

void locks_take(scheduler *self, unsigned core, const graph_event *event) {
    uint32_t task = self->cores[core].task;
    mutex_state *mutex = &self->mutexes[event->object];
    if (try_lock(mutex, task, graph_event_meaning(event))) {
        self->tasks[task].debt_cycles =
            is_own_code(event) ? 0 : entry_cycles(self, &mutex->line, core);
        return;
    }
    wait_in_place_or_block(self, core, event, false);
    task_list_append(self->tasks, &mutex->waiters, task);
}

// The longest waiter gets the mutex at once, and so holds it while it is being rescheduled.
void locks_release(scheduler *self, uint32_t mutex) {
    mutex_state *state = &self->mutexes[mutex];
    if (state->readers > 0 && --state->readers > 0)
        return;
    state->holder = GRAPH_NONE;
    for (uint32_t task = state->waiters.first; task != GRAPH_NONE && state->holder == GRAPH_NONE;) {
        uint32_t next = self->tasks[task].next;
        if (try_lock(state, task, self->tasks[task].wait_kind)) {
            task_list_remove(self->tasks, &state->waiters, task);
            admit_waiter(self, &state->line, task);
        }
        task = next;
    }
}

void locks_await(scheduler *self, unsigned core, const graph_event *event) {
    uint32_t index = self->cores[core].task;
    task_state *task = &self->tasks[index];
    counter_state *counter = &self->counters[event->object];
    if (counter->value >= event->count) {
        task->debt_cycles = is_own_code(event) ? 0 : entry_cycles(self, &counter->line, core);
        return;
    }
    // A thread takes no new chunk while it waits for its turn in an ordered loop.
    wait_in_place_or_block(self, core, event, task->slot == GRAPH_NONE && task->kind != TASK_CHUNK);
    task->awaited = event->count;
    uint32_t after = counter->waiters.last;
    while (after != GRAPH_NONE && self->tasks[after].awaited > event->count)
        after = self->tasks[after].previous;
    task_list_insert(self->tasks, &counter->waiters, after, index);
}

// A signal is a store, which takes the line but holds nobody up.
void locks_signal(scheduler *self, unsigned core, counter_state *counter) {
    scheduler_use_line(self, &counter->line, core);
    counter->value++;
    while (counter->waiters.first != GRAPH_NONE &&
           self->tasks[counter->waiters.first].awaited <= counter->value)
        admit_waiter(self, &counter->line, task_list_pop(self->tasks, &counter->waiters));
}
