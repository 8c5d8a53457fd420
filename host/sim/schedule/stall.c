#include "host/sim/schedule/stall.h"

#include "host/sim/schedule/cores.h"
#include "host/sim/schedule/locks.h"
#include "host/sim/schedule/ready.h"

static bool is_spinning(const scheduler *self, unsigned core) {
    return self->cores[core].task != GRAPH_NONE; // in a stall, no task is running
}

// With fewer cores than the program had threads, the task that all spinners wait for may itself be
// waiting for a core. One of them then gives way, as the operating system would make it.
static bool displace_spinner(scheduler *self) {
    unsigned chosen = SCHEDULE_NO_CORE;
    for (unsigned core = 0; core < self->core_count; core++) {
        if (!is_spinning(self, core))
            continue;
        if (self->cores[core].pinned.first != GRAPH_NONE) {
            chosen = core;
            break;
        }
        if (chosen == SCHEDULE_NO_CORE && ready_has_shared_work(self))
            chosen = core;
    }
    if (chosen == SCHEDULE_NO_CORE)
        return false;
    const task_state *task = &self->tasks[self->cores[chosen].task];
    ready_block(self, chosen, task->wait_kind, task->wait_object);
    cores_rouse(self, chosen);
    return true;
}

// A program may exit, or leave its region of interest, while it holds a mutex. In the recording it
// took that mutex last; here others may come after it.
static bool release_abandoned_mutexes(scheduler *self) {
    bool released = false;
    for (uint32_t i = 0; i < self->graph->mutex_count; i++) {
        const mutex_state *mutex = &self->mutexes[i];
        if (mutex->waiters.first != GRAPH_NONE && mutex->holder != GRAPH_NONE &&
            self->tasks[mutex->holder].phase == PHASE_ENDED) {
            locks_release(self, i);
            released = true;
        }
    }
    return released;
}

// Of all that wait, those at a mutex or counter are the likeliest cause, and the rest follow.
static int suspicion_of(const task_state *task) {
    if (task->phase != PHASE_BLOCKED && task->phase != PHASE_SPINNING)
        return task->phase != PHASE_ENDED;
    switch (task->wait_kind) {
    case EVENT_LOCK:
    case EVENT_LOCK_SHARED:
        return 5;
    case EVENT_AWAIT:
        return 4;
    case EVENT_JOIN:
        return 3;
    default:
        return 2;
    }
}

static const char *name_of(const scheduler *self, uint32_t task) {
    return self->graph->type_names[self->graph->tasks[task].type];
}

static void describe_wait(const scheduler *self, const task_state *task, failure *why) {
    uint32_t object = task->wait_object;
    if (task->phase == PHASE_UNBORN || task->phase == PHASE_ACTIVE)
        failure_set(why, "is never started");
    else if (task->wait_kind == EVENT_AWAIT)
        failure_set(why, "waits for signal %u of counter %u, which stays at %u", task->awaited,
                    object, self->counters[object].value);
    else if (task->wait_kind == EVENT_JOIN)
        failure_set(why, "waits for the end of task %u (%s)", object, name_of(self, object));
    else if (task->wait_kind != EVENT_LOCK && task->wait_kind != EVENT_LOCK_SHARED)
        failure_set(why, "waits for tasks that never end");
    else if (self->mutexes[object].holder == GRAPH_NONE)
        failure_set(why, "waits for mutex %u, which readers hold", object);
    else
        failure_set(why, "waits for mutex %u, which task %u (%s) holds", object,
                    self->mutexes[object].holder, name_of(self, self->mutexes[object].holder));
}

bool stall_resolve(scheduler *self, failure *why) {
    if (displace_spinner(self) || release_abandoned_mutexes(self))
        return true;
    uint32_t suspect = 0;
    for (uint32_t task = 1; task < self->graph->task_count; task++)
        if (suspicion_of(&self->tasks[task]) > suspicion_of(&self->tasks[suspect]))
            suspect = task;
    failure wait;
    describe_wait(self, &self->tasks[suspect], &wait);
    return failure_set(why,
                       "the program deadlocks on %u simulated core%s at cycle %llu: "
                       "task %u (%s) %s",
                       self->core_count, self->core_count == 1 ? "" : "s",
                       (unsigned long long)self->now, suspect, name_of(self, suspect),
                       wait.message);
}
