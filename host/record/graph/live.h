// The tasks, teams and threads of a recorded process that are alive, and how each writes its part
// of the trace. All the builder's modules work on these.
#pragma once

#include "host/record/graph/dependences.h"
#include "host/record/graph/task_types.h"
#include "host/record/memory/scratch.h"

#define ORDER_SEEN_SLOTS 16

typedef struct {
    uint64_t task;    // its birth
    uint32_t counter; // in the trace, plus one; 0 for none
} order_mark;

typedef struct {
    uint64_t end_bytes;
    order_mark mark;
} order_send;

typedef struct {
    order_mark latest;
    // A pipe or socket: the writes whose bytes have not all been read, from `first_send` on.
    VECTOR(order_send) sends;
    size_t first_send;
    uint64_t sent_bytes, received_bytes;
} order_object;

// One process's. All zeros to begin with.
typedef struct {
    VECTOR(order_object) objects;
    index_map by_name;
} order_table;

// One task's. All zeros to begin with.
typedef struct {
    order_mark *seen;        // ORDER_SEEN_SLOTS of them: what it is known to come after
    VECTOR(order_mark) owed; // seen while it held a lock, and awaited once it holds none
} order_history;

typedef struct live_task live_task;
typedef struct live_team live_team;
typedef struct live_thread live_thread;

// A counter of the graph. Signals outside the region of interest count, but are not written.
typedef struct {
    uint64_t signals, unwritten;
    uint32_t in_trace; // its number there, plus one; 0 before its first use
} live_counter;

// A mutex, condition variable, semaphore or thread barrier of the program.
typedef struct {
    live_counter counter;
    uint64_t seen_by;  // mutex: the birth of a task that has waited for all of its signals
    uint64_t lent_by;  // mutex: the birth of the latest task that has waited while holding it
    uint64_t size;     // semaphore: its first value; barrier: its threads
    uint64_t taken;    // semaphore
    uint32_t mutex;    // condition: the mutex that goes with it, plus one
    uint32_t in_trace; // mutex: its number there, plus one
} sync_object;

typedef struct {
    uint32_t object, depth;
    event_kind taken_by;
} held_lock;

struct live_task {
    uint64_t birth;    // counts up from 1
    uint64_t number;   // what the OpenMP tool calls it, or 0
    uint32_t slot;     // in the builder's `tasks`
    uint32_t in_trace; // GRAPH_NONE outside the region of interest
    uint32_t type;
    task_kind kind;
    uint8_t flags;
    uint64_t creator, site; // the number of the task that made it, and the call that did

    live_thread *thread; // where it is running, if it is
    // Its thread's stack below this address is relocated; 0 for none. Set by its first instruction.
    uint64_t private_top, frame_top;
    bool needs_frame;
    scratch_heap heap;
    order_history order;

    dependence_table children;
    VECTOR(held_lock) held; // by rising object
    uint32_t open_taskgroups;
    bool in_taskwait, has_dependences;
    live_team *team;   // implicit tasks and chunks
    live_team *forked; // the team that it waits for

    // Chunks.
    live_task *member;  // its implicit task
    uint32_t turn_owed; // within `ordered`: the counter to signal, plus one

    // Implicit tasks.
    uint32_t barriers_begun, barriers_written, loops_begun;
    bool in_barrier, in_loop, takes_chunks;
    live_task *chunk;
    uint64_t last_iteration;
    bool had_chunk;
};

typedef struct {
    uint32_t task;
    uint64_t iteration;
} live_chunk;

typedef struct {
    uint32_t in_trace; // plus one
    uint32_t type, members_done;
    VECTOR(live_chunk) chunks;
    int64_t upwards; // evidence that iterations count up, or if negative down
    uint32_t ordered_counter, ordered_entries;
    uint64_t ordered_iteration;
} live_loop;

struct live_team {
    live_task *creator; // NULL if that has gone
    uint64_t number, site;
    VECTOR(live_task *) members;
    VECTOR(live_loop) loops;
    uint32_t barriers_ended;
};

struct live_thread {
    live_task *running; // NULL while the thread idles in the OpenMP runtime
    live_task *own;     // for a thread that the program made, and for the first
    uint64_t stack_low, thread_pointer;
    uint64_t call_out; // the stack pointer when the runtime last called through a pointer
    uint64_t site;     // its latest call
    bool unwinding;    // it is leaving an untied task that has been put aside

    // Between the messages of one operation.
    uint64_t created; // a task's number; 0 for a `taskwait depend`
    task_list predecessors;
    bool creating_thread;
    uint32_t own_spawn, spawned, joined; // in the builder's `spawns`, plus one
    uint32_t last_mutex;                 // plus one
    uint32_t gate;
    uint64_t gate_opens_at;
};

typedef struct {
    live_task *alive; // NULL once it has ended
    uint32_t in_trace;
} spawn_record;

// All zeros but for builder_init.
typedef struct {
    trace_writer *writer; // the owner may replace it before builder_restart
    task_types types;
    bool in_region;
    uint32_t largest_team;
    uint64_t explicit_tasks, births;
    uint64_t thread_local_bytes; // below each thread pointer
    VECTOR(char *) warnings;

    live_task *initial;
    VECTOR(live_task *) tasks; // NULL in a free slot
    VECTOR(uint32_t) free_slots;
    index_map task_slots; // by number
    VECTOR(live_team *) teams;

    live_thread *threads, *thread; // all by their numbers, and the one that is running
    VECTOR(spawn_record) spawns;
    index_map spawns_by_handle;
    VECTOR(sync_object) objects;
    index_map objects_by_address;
    scratch_knowledge scratch;
    order_table order;
    uint32_t mutex_count, counter_count;
} builder;

void builder_warn(builder *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

live_task *task_begin(builder *self, task_kind kind);
void task_set_number(builder *self, live_task *task, uint64_t number);
live_task *task_find(const builder *self, uint64_t number);
void task_run(live_thread *thread, live_task *task);
// Adds the task to the trace, as a child of `parent`. The event that starts it is left out.
void task_enter_trace(builder *self, live_task *task, const live_task *parent, uint16_t thread);
// Adds an event, if the task is in the trace, with no regard for a barrier that it is in.
void task_write(builder *self, live_task *task, event_kind kind, uint32_t object, uint32_t count);
// The same, after that barrier.
void task_event(builder *self, live_task *task, event_kind kind, uint32_t object, uint32_t count);
void task_write_barriers(builder *self, live_task *member, uint32_t count);
// Writes the barrier that the task is in. That waits until it is known not to be the team's last.
void task_settle(builder *self, live_task *task);
// Ends the `ordered` section that the task is in, if any.
void task_pass_turn(builder *self, live_task *task);
void task_write_lock_event(builder *self, const live_task *task, uint32_t object, event_kind kind);
// Writes the release, or the taking, of the held locks from index `first` on.
void task_write_unlocks(builder *self, const live_task *task, size_t first);
void task_write_locks(builder *self, const live_task *task, size_t first);
// Ends its part of the trace with nothing left open.
void task_leave_trace(builder *self, live_task *task);
void task_end(builder *self, live_task *task);
void task_free(live_task *task);
