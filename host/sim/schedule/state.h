// The scheduler's data. Each of its modules calls only those before it: cores, ready, locks,
// events, policy, stall and scheduler.
#pragma once

#include "base/vector.h"
#include "host/sim/schedule/agenda.h"
#include "host/sim/schedule/client.h"
#include "host/sim/schedule/line.h"

// A queue through the tasks' own links: a task is in one at most.
typedef struct {
    uint32_t first, last;
} task_list;

#define TASK_LIST_EMPTY ((task_list){GRAPH_NONE, GRAPH_NONE})

typedef enum {
    PHASE_UNBORN,
    PHASE_ACTIVE,   // created, and on its way to a core or running
    PHASE_SPINNING, // waits on its core
    PHASE_BLOCKED,  // waits off its core
    PHASE_ENDED,
} task_phase;

typedef struct {
    uint32_t unit; // the next to begin
    uint32_t slot; // of the unit that it is in the middle of, or GRAPH_NONE
    // Before it starts: predecessors that have not ended. At a loop: unfinished chunks that its
    // core took. At a counter: the value that it waits for.
    uint32_t awaited;
    uint32_t children; // those that a taskwait would wait for
    uint32_t parent, region;
    uint32_t counted_in, taskgroup; // the taskgroup that waits for it, and that for its children
    uint32_t previous, next;
    task_list ready_children; // FIFO policy: oldest first, through `next_sibling`
    uint32_t next_sibling;
    uint32_t first_joiner; // through `next`
    uint32_t wait_object;
    uint32_t debt_cycles;   // runtime cost to pay before it goes on
    uint8_t phase;          // a task_phase
    uint8_t wait_kind;      // an event_kind
    uint8_t core;           // where it last ran
    uint8_t kind;           // a task_kind
    bool is_hosted;         // a chunk that its parent waits for at the loop
    bool waits_in_own_code; // whose accesses the engine times, so that no line is charged
} task_state;

typedef struct {
    uint32_t unit, offset;
    uint32_t event, event_end;
    uint64_t planned_cycles, spent_cycles;
    uint64_t span_start_cycle;
    bool event_paid;
    uint32_t next_free;
} open_unit;

typedef struct {
    uint32_t task;
    task_list pinned; // ready tasks that no other core may take
    task_list deque;  // stealing policy: tasks that became ready here, oldest first
    runtime_line deque_line;
    uint32_t waiter;          // the blocked task whose children this core would rather run
    uint32_t loop_member;     // the task that last reached a dynamic loop here
    uint32_t blocked;         // tasks that left this core to wait for others
    uint64_t slice_end_cycle; // counted from after the wake cost, so that every slice does work
    uint64_t since_cycle;     // start of the current sleep or timed stretch
    line_claim claim;
    bool sleep_is_sync;
} scheduled_core;

// A parallel region. The initial task and each plain thread form a team of one.
typedef struct {
    uint32_t forker; // GRAPH_NONE for those
    uint32_t size, living, arrived;
    uint32_t outstanding; // explicit tasks and chunks that have not ended
    task_list at_barrier;
} region_state;

typedef struct {
    uint32_t enclosing, outstanding, waiter;
} taskgroup_state;

typedef struct {
    uint32_t taken;
    task_list members; // those that wait for the last chunk to be taken
    runtime_line line;
} loop_state;

typedef struct {
    uint32_t holder, readers;
    task_list waiters;
    runtime_line line;
} mutex_state;

typedef struct {
    uint32_t value;
    task_list waiters; // in order of the value that they wait for
    runtime_line line;
} counter_state;

struct scheduler {
    const task_graph *graph;
    machine_runtime runtime;
    unsigned core_count;
    // The tasks that depend on task t are successors[first_successor[t] .. first_successor[t + 1]).
    uint32_t *first_successor, *successors;

    const schedule_client *client;
    schedule_totals totals;
    uint64_t now;
    agenda due;
    scheduled_core cores[MACHINE_MAX_CORES];
    uint64_t empty_cores;   // bit set: asleep for want of work
    uint64_t stocked_cores; // bit set: its deque holds a task
    unsigned busy_cores, timed_cores;
    unsigned static_cores; // running an implicit task of a team of the wrong size
    uint32_t ended_tasks;

    task_state *tasks;
    runtime_line central_line;
    task_list central; // FIFO policy: ready explicit tasks
    task_list threads; // ready threads and implicit tasks that found no free core
    task_list untied;  // likewise, untied tasks that can resume
    VECTOR(uint32_t) open_loops;
    size_t first_open_loop; // those before it have no chunk left
    VECTOR(open_unit) slots;
    uint32_t free_slot;

    VECTOR(region_state) regions;
    VECTOR(taskgroup_state) taskgroups;
    loop_state *loops;
    mutex_state *mutexes;
    counter_state *counters;
};

// `after` is GRAPH_NONE for the front.
static inline void task_list_insert(task_state *tasks, task_list *list, uint32_t after,
                                    uint32_t task) {
    uint32_t *forward = after == GRAPH_NONE ? &list->first : &tasks[after].next;
    uint32_t before = *forward;
    tasks[task].previous = after;
    tasks[task].next = before;
    *forward = task;
    *(before == GRAPH_NONE ? &list->last : &tasks[before].previous) = task;
}

static inline void task_list_append(task_state *tasks, task_list *list, uint32_t task) {
    task_list_insert(tasks, list, list->last, task);
}

static inline void task_list_remove(task_state *tasks, task_list *list, uint32_t task) {
    uint32_t previous = tasks[task].previous;
    uint32_t next = tasks[task].next;
    *(previous == GRAPH_NONE ? &list->first : &tasks[previous].next) = next;
    *(next == GRAPH_NONE ? &list->last : &tasks[next].previous) = previous;
}

// GRAPH_NONE if the list is empty.
static inline uint32_t task_list_pop(task_state *tasks, task_list *list) {
    uint32_t task = list->first;
    if (task != GRAPH_NONE)
        task_list_remove(tasks, list, task);
    return task;
}

// The cycles for which the core waits for one of the runtime's lines.
static inline uint32_t scheduler_use_line(scheduler *self, runtime_line *line, unsigned core) {
    if (self->runtime.transfer_cycles == 0)
        return 0;
    return (uint32_t)(line_use(line, core, &self->cores[core].claim, self->now,
                               self->runtime.transfer_cycles) -
                      self->now);
}

// Such a task sleeps in the kernel where an OpenMP task would spin.
static inline bool task_is_plain_thread(const task_state *task) {
    return task->kind == TASK_INITIAL || task->kind == TASK_THREAD;
}
