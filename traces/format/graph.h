// The structure of a recorded program: tasks, the units that they consist of, and the events that
// order them. It says nothing about time or cores, so one graph serves every machine.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define GRAPH_NONE UINT32_MAX

typedef enum {
    TASK_INITIAL,  // task 0, the only one that is ready at the start
    TASK_IMPLICIT, // one recorded thread's part in a parallel region
    TASK_EXPLICIT, // `omp task`, or one task of a `taskloop`
    TASK_CHUNK,    // a chunk of a dynamic or guided loop, or a section
    TASK_THREAD,   // a plain thread
    TASK_KIND_COUNT
} task_kind;

enum {
    TASK_UNDEFERRED = 1, // if(0), or included in a final task: its creator waits for it
    TASK_UNTIED = 2,
};

typedef struct {
    uint32_t type;       // index of its name
    uint32_t parent;     // the task that starts it, with a lower index; GRAPH_NONE for task 0
    uint32_t first_unit; // GRAPH_NONE if it has neither instructions nor events
    // `depend`: tasks with lower indices that must end before this one starts.
    uint32_t first_predecessor, predecessor_count;
    uint16_t thread; // TASK_IMPLICIT: the thread number in its team
    uint8_t kind;    // a task_kind
    uint8_t flags;
} graph_task;

// "Blocks" below means that the task may leave its core. Such an event is the last of its unit.
typedef enum {
    // Creates explicit task `object`. Blocks if that task is undeferred.
    EVENT_CREATE,
    // Blocks until all explicit children created so far have ended.
    EVENT_TASKWAIT,
    EVENT_TASKGROUP_BEGIN,
    // Blocks until all tasks created since the matching begin, and their descendants, have ended.
    EVENT_TASKGROUP_END,
    // Starts the `count` implicit tasks from index `object` on. Blocks until they, and all tasks
    // and chunks of the region, have ended: the region's last barrier has no event.
    EVENT_FORK,
    // Blocks until every implicit task of the team has reached its barrier of the same rank, and
    // all explicit tasks and chunks of the region so far have ended.
    EVENT_BARRIER,
    // An implicit (or the initial) task reaches dynamic loop or sections `object`, as each member
    // of its team does. The first to arrive makes the loop's chunks ready, in order. Blocks until
    // none is left to take and those that this task's core took have ended.
    EVENT_WORKSHARE,
    // Mutex `object`: a critical section, a lock, or a reduction's or atomic's lock. Nested
    // acquisitions of a lock that the task already holds are not recorded. In an OpenMP task the
    // core spins, so the unit goes on.
    EVENT_LOCK,
    EVENT_UNLOCK,
    // Adds one to counter `object`, which starts at 0.
    EVENT_SIGNAL,
    // Waits until counter `object` is `count` or more. These two express `ordered`, and any other
    // order that is replayed as it was recorded. Blocks only if it is the last event of its unit.
    EVENT_AWAIT,
    // Blocks until task `object` has ended: `taskwait depend`, or joining a thread.
    EVENT_JOIN,
    // Starts plain thread `object`.
    EVENT_SPAWN,
    // Mutex `object` held as a reader. EVENT_UNLOCK releases it.
    EVENT_LOCK_SHARED,
    // EVENT_LOCK and EVENT_AWAIT as the program's own instructions do them. They cost nothing if
    // there is no wait, and any task waits on its core unless other work is ready for that.
    EVENT_SPIN_LOCK,
    EVENT_SPIN_AWAIT,
    EVENT_KIND_COUNT
} event_kind;

typedef struct {
    uint32_t offset; // instructions of the unit before it; always at a block boundary
    uint32_t object; // mutexes, counters and loops are each numbered densely from 0
    uint32_t count;
    uint8_t kind; // an event_kind
} graph_event;

// The kind, whatever the manner of waiting.
static inline event_kind graph_event_meaning(const graph_event *event) {
    return event->kind == EVENT_SPIN_LOCK    ? EVENT_LOCK
           : event->kind == EVENT_SPIN_AWAIT ? EVENT_AWAIT
                                             : (event_kind)event->kind;
}

// Whether the event must be the last of its unit, and come after all its instructions.
static inline bool graph_event_always_blocks(const graph_task *tasks, const graph_event *event) {
    switch (event->kind) {
    case EVENT_CREATE:
        return (tasks[event->object].flags & TASK_UNDEFERRED) != 0;
    case EVENT_TASKWAIT:
    case EVENT_TASKGROUP_END:
    case EVENT_FORK:
    case EVENT_BARRIER:
    case EVENT_WORKSHARE:
    case EVENT_JOIN:
        return true;
    default:
        return false;
    }
}

// What gets sampled: a stretch of one task. It may have events and no instructions.
typedef struct {
    uint32_t task;
    uint32_t next; // the task's next unit, with a higher index; GRAPH_NONE after its last
    uint32_t instructions;
    uint32_t first_event, event_count; // in order of offset
} graph_unit;

// A dynamic loop or a sections construct.
typedef struct {
    uint32_t first_chunk, chunk_count; // in `chunks`, in the order of their iterations
} graph_loop;

typedef struct {
    const graph_task *tasks;
    const graph_unit *units;
    const graph_event *events;
    const graph_loop *loops;
    const uint32_t *predecessors; // task indices
    const uint32_t *chunks;       // task indices
    const char *const *type_names;
    uint32_t task_count, unit_count, event_count, loop_count, predecessor_count, chunk_count;
    uint32_t type_count, mutex_count, counter_count;
} task_graph;
