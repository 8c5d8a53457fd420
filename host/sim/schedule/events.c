#include "host/sim/schedule/events.h"

#include "host/sim/schedule/cores.h"
#include "host/sim/schedule/locks.h"
#include "host/sim/schedule/ready.h"

// Leaves alone what others may have set before the task exists: its joiners and `awaited`.
static task_state *give_birth(scheduler *self, uint32_t index, uint32_t parent, uint32_t region,
                              unsigned core) {
    task_state *task = &self->tasks[index];
    *task = (task_state){.unit = self->graph->tasks[index].first_unit,
                         .slot = GRAPH_NONE,
                         .awaited = task->awaited,
                         .parent = parent,
                         .region = region,
                         .counted_in = GRAPH_NONE,
                         .taskgroup = GRAPH_NONE,
                         .ready_children = TASK_LIST_EMPTY,
                         .next_sibling = GRAPH_NONE,
                         .first_joiner = task->first_joiner,
                         .phase = PHASE_ACTIVE,
                         .core = (uint8_t)core,
                         .kind = task->kind};
    if (task->unit != GRAPH_NONE)
        __builtin_prefetch(&self->graph->units[task->unit]);
    return task;
}

// An explicit task or a chunk, which its parent's taskwaits, taskgroup and region wait for.
static task_state *give_birth_to_child(scheduler *self, uint32_t index, uint32_t parent,
                                       unsigned core) {
    task_state *creator = &self->tasks[parent];
    task_state *task = give_birth(self, index, parent, creator->region, core);
    creator->children++;
    self->regions.items[task->region].outstanding++;
    task->counted_in = task->taskgroup = creator->taskgroup;
    if (task->counted_in != GRAPH_NONE)
        self->taskgroups.items[task->counted_in].outstanding++;
    return task;
}

static uint32_t open_region(scheduler *self, uint32_t forker, uint32_t size) {
    VECTOR_PUSH(self->regions,
                (region_state){
                    .forker = forker, .size = size, .living = size, .at_barrier = TASK_LIST_EMPTY});
    return (uint32_t)self->regions.count - 1;
}

void events_start(scheduler *self) {
    const task_graph *graph = self->graph;
    for (uint32_t i = 0; i < graph->task_count; i++) {
        task_state *task = &self->tasks[i];
        task->awaited = graph->tasks[i].predecessor_count;
        task->first_joiner = GRAPH_NONE;
        task->phase = PHASE_UNBORN;
        task->kind = graph->tasks[i].kind;
    }
    for (uint32_t i = 0; i < graph->loop_count; i++)
        self->loops[i] = (loop_state){.members = TASK_LIST_EMPTY};
    for (uint32_t i = 0; i < graph->mutex_count; i++)
        self->mutexes[i] = (mutex_state){.holder = GRAPH_NONE, .waiters = TASK_LIST_EMPTY};
    for (uint32_t i = 0; i < graph->counter_count; i++)
        self->counters[i] = (counter_state){.waiters = TASK_LIST_EMPTY};
    self->regions.count = self->taskgroups.count = 0;
    if (graph->task_count > 0) {
        give_birth(self, 0, GRAPH_NONE, open_region(self, GRAPH_NONE, 1), 0)->kind = TASK_INITIAL;
        ready_add_thread(self, 0);
    }
}

static uint32_t others_in(uint32_t team_size) {
    return team_size > 0 ? team_size - 1 : 0;
}

// What every creation costs. The rest follows once the task is known to be deferred.
static uint32_t least_create_cycles(const machine_runtime *costs) {
    return costs->undeferred_cycles ? costs->undeferred_cycles : costs->task_create_cycles;
}

uint64_t events_cost_cycles(const scheduler *self, const graph_event *event) {
    const machine_runtime *costs = &self->runtime;
    switch (event->kind) {
    case EVENT_CREATE:
        return least_create_cycles(costs) + (uint64_t)costs->dependence_cycles *
                                                self->graph->tasks[event->object].predecessor_count;
    case EVENT_TASKWAIT:
    case EVENT_TASKGROUP_END:
    case EVENT_JOIN:
        return costs->taskwait_cycles;
    case EVENT_FORK:
        return costs->fork_cycles + (uint64_t)costs->fork_thread_cycles * others_in(event->count);
    case EVENT_SPAWN:
        return costs->fork_cycles;
    default:
        return 0;
    }
}

static bool check_startable(const scheduler *self, uint32_t task, task_kind kind, failure *why) {
    if (self->tasks[task].phase == PHASE_UNBORN && self->tasks[task].kind == kind)
        return true;
    return failure_set(why, "damaged trace: task %u is started twice, or by the wrong event", task);
}

static void wait_for_task(scheduler *self, unsigned core, event_kind kind, uint32_t target) {
    uint32_t waiter = self->cores[core].task;
    self->tasks[waiter].next = self->tasks[target].first_joiner;
    self->tasks[target].first_joiner = waiter;
    ready_block(self, core, kind, target);
}

// Whether the runtime would run it at once. With too many tasks waiting, it only costs as if so.
static bool is_run_at_once(const scheduler *self, uint32_t index) {
    const graph_task *task = &self->graph->tasks[index];
    const region_state *region = &self->regions.items[self->tasks[index].region];
    const uint64_t most = (uint64_t)self->runtime.task_backlog * region->size;
    return task->flags & TASK_UNDEFERRED ||
           (most && region->outstanding > most && task->predecessor_count == 0);
}

static bool create(scheduler *self, unsigned core, uint32_t child, failure *why) {
    if (!check_startable(self, child, TASK_EXPLICIT, why))
        return false;
    uint32_t creator = self->cores[core].task;
    task_state *task = give_birth_to_child(self, child, creator, core);
    const machine_runtime *costs = &self->runtime;
    if (!costs->undeferred_cycles || !is_run_at_once(self, child)) {
        task->debt_cycles = costs->task_start_cycles;
        if (costs->task_create_cycles > least_create_cycles(costs))
            self->tasks[creator].debt_cycles +=
                costs->task_create_cycles - least_create_cycles(costs);
    }
    if (self->graph->tasks[child].flags & TASK_UNDEFERRED)
        wait_for_task(self, core, EVENT_CREATE, child);
    if (task->awaited == 0)
        self->tasks[creator].debt_cycles += ready_add_explicit(self, child, core);
    return true;
}

static bool spawn(scheduler *self, unsigned core, uint32_t thread, failure *why) {
    if (!check_startable(self, thread, TASK_THREAD, why))
        return false;
    give_birth(self, thread, self->cores[core].task, open_region(self, GRAPH_NONE, 1), core)
        ->debt_cycles = self->runtime.wake_cycles;
    ready_add_thread(self, thread);
    return true;
}

static void begin_taskgroup(scheduler *self, task_state *task) {
    VECTOR_PUSH(self->taskgroups, (taskgroup_state){task->taskgroup, 0, GRAPH_NONE});
    task->taskgroup = (uint32_t)self->taskgroups.count - 1;
}

static void end_taskgroup(scheduler *self, unsigned core, task_state *task) {
    if (task->taskgroup == task->counted_in)
        return; // it began before the region of interest
    taskgroup_state *group = &self->taskgroups.items[task->taskgroup];
    task->taskgroup = group->enclosing;
    if (group->outstanding > 0) {
        group->waiter = self->cores[core].task;
        ready_block(self, core, EVENT_TASKGROUP_END, 0);
    }
}

// Thread n goes n cores on from the forking one, so that it meets its data of earlier regions.
static bool fork_team(scheduler *self, unsigned core, const graph_event *event, failure *why) {
    if (event->count == 0)
        return true;
    uint32_t forker = self->cores[core].task;
    uint32_t region = open_region(self, forker, event->count);
    ready_block(self, core, EVENT_FORK, region);
    for (uint32_t member = event->object; member - event->object < event->count; member++) {
        if (!check_startable(self, member, TASK_IMPLICIT, why))
            return false;
        give_birth(self, member, forker, region,
                   (core + self->graph->tasks[member].thread) % self->core_count);
        ready_add_thread(self, member);
    }
    return true;
}

// Releases the barrier, or ends the region, if it is complete. Members that have ended, as they do
// when the program exits inside the region, are not waited for.
static void settle_region(scheduler *self, region_state *region) {
    if (region->outstanding > 0 || region->arrived < region->living)
        return;
    region->arrived = 0;
    uint32_t cycles = self->runtime.barrier_cycles +
                      self->runtime.barrier_thread_cycles * others_in(region->size);
    while (region->at_barrier.first != GRAPH_NONE)
        ready_wake_at_cost(self, task_list_pop(self->tasks, &region->at_barrier), cycles);
    if (region->living == 0 && region->forker != GRAPH_NONE)
        ready_wake_at_cost(self, region->forker, cycles);
}

static void reach_barrier(scheduler *self, unsigned core, uint32_t task) {
    region_state *region = &self->regions.items[self->tasks[task].region];
    ready_block(self, core, EVENT_BARRIER, 0);
    task_list_append(self->tasks, &region->at_barrier, task);
    region->arrived++;
    settle_region(self, region);
}

static bool has_chunks_left(const scheduler *self, uint32_t loop) {
    return self->loops[loop].taken < self->graph->loops[loop].chunk_count;
}

// Claims the loop's chunks, so that no second loop can start one of them again.
static bool open_loop(scheduler *self, uint32_t loop, failure *why) {
    const graph_loop *shape = &self->graph->loops[loop];
    for (uint32_t i = 0; i < shape->chunk_count; i++) {
        uint32_t chunk = self->graph->chunks[shape->first_chunk + i];
        if (!check_startable(self, chunk, TASK_CHUNK, why))
            return false;
        self->tasks[chunk].phase = PHASE_ACTIVE;
    }
    VECTOR_PUSH(self->open_loops, loop);
    return true;
}

// A member learns that no chunk is left by asking the counter once more.
static void leave_loop(scheduler *self, uint32_t loop, uint32_t member) {
    task_state *task = &self->tasks[member];
    task->debt_cycles = scheduler_use_line(self, &self->loops[loop].line, task->core);
    if (task->phase == PHASE_BLOCKED)
        ready_wake(self, member);
}

static bool reach_loop(scheduler *self, unsigned core, uint32_t loop, failure *why) {
    uint32_t member = self->cores[core].task;
    if (!has_chunks_left(self, loop)) {
        leave_loop(self, loop, member);
        return true;
    }
    task_list *members = &self->loops[loop].members;
    if (members->first == GRAPH_NONE && !open_loop(self, loop, why))
        return false;
    self->cores[core].loop_member = member;
    self->tasks[member].awaited = 0;
    ready_block(self, core, EVENT_WORKSHARE, loop);
    task_list_append(self->tasks, members, member);
    return true;
}

static void close_loop(scheduler *self, uint32_t loop) {
    task_list *members = &self->loops[loop].members;
    while (members->first != GRAPH_NONE) {
        uint32_t member = task_list_pop(self->tasks, members);
        if (self->tasks[member].awaited == 0)
            leave_loop(self, loop, member);
    }
    while (self->first_open_loop < self->open_loops.count &&
           !has_chunks_left(self, self->open_loops.items[self->first_open_loop]))
        self->first_open_loop++;
}

static bool waits_at_loop_on(const task_state *task, unsigned core) {
    return task->phase == PHASE_BLOCKED && task->wait_kind == EVENT_WORKSHARE && task->core == core;
}

// A chunk is the child of the member whose core takes it. On a core that has no member of the team,
// it is the child of the first to arrive.
uint32_t events_take_chunk(scheduler *self, unsigned core, uint32_t loop) {
    loop_state *state = &self->loops[loop];
    uint32_t chunk = self->graph->chunks[self->graph->loops[loop].first_chunk + state->taken++];
    uint32_t parent = self->cores[core].loop_member;
    if (parent == GRAPH_NONE || !waits_at_loop_on(&self->tasks[parent], core) ||
        self->tasks[parent].wait_object != loop)
        parent = state->members.first;
    self->tasks[parent].awaited += self->tasks[parent].core == core;
    give_birth_to_child(self, chunk, parent, core)->debt_cycles =
        self->runtime.chunk_cycles + scheduler_use_line(self, &state->line, core);
    self->tasks[chunk].is_hosted = self->tasks[parent].core == core;
    if (!has_chunks_left(self, loop))
        close_loop(self, loop);
    return chunk;
}

bool events_apply(scheduler *self, unsigned core, const graph_event *event, failure *why) {
    uint32_t task = self->cores[core].task;
    switch ((event_kind)event->kind) {
    case EVENT_CREATE:
        return create(self, core, event->object, why);
    case EVENT_SPAWN:
        return spawn(self, core, event->object, why);
    case EVENT_FORK:
        return fork_team(self, core, event, why);
    case EVENT_WORKSHARE:
        return reach_loop(self, core, event->object, why);
    case EVENT_TASKWAIT:
        if (self->tasks[task].children > 0)
            ready_block(self, core, EVENT_TASKWAIT, 0);
        break;
    case EVENT_JOIN:
        if (self->tasks[event->object].phase != PHASE_ENDED)
            wait_for_task(self, core, EVENT_JOIN, event->object);
        break;
    case EVENT_TASKGROUP_BEGIN:
        begin_taskgroup(self, &self->tasks[task]);
        break;
    case EVENT_TASKGROUP_END:
        end_taskgroup(self, core, &self->tasks[task]);
        break;
    case EVENT_BARRIER:
        reach_barrier(self, core, task);
        break;
    case EVENT_LOCK:
    case EVENT_LOCK_SHARED:
    case EVENT_SPIN_LOCK:
        locks_take(self, core, event);
        break;
    case EVENT_UNLOCK:
        locks_release(self, event->object);
        break;
    case EVENT_SIGNAL:
        locks_signal(self, core, &self->counters[event->object]);
        break;
    case EVENT_AWAIT:
    case EVENT_SPIN_AWAIT:
        locks_await(self, core, event);
        break;
    case EVENT_KIND_COUNT:
        break;
    }
    return true;
}

// The tasks that a chunk creates are really its thread's children, so the chunk stands in for them
// until they have ended too.
static void release_parent(scheduler *self, const task_state *child) {
    while (child->kind != TASK_CHUNK || child->children == 0) {
        task_state *parent = &self->tasks[child->parent];
        if (--parent->children > 0)
            return;
        if (parent->phase == PHASE_BLOCKED && parent->wait_kind == EVENT_TASKWAIT)
            ready_wake(self, child->parent);
        if (parent->kind != TASK_CHUNK || parent->phase != PHASE_ENDED)
            return;
        child = parent;
    }
}

static void end_child(scheduler *self, unsigned core, const task_state *task) {
    task_state *parent = &self->tasks[task->parent];
    self->cores[core].waiter = task->parent;
    if (task->is_hosted) {
        self->cores[core].loop_member = task->parent; // a nested loop may have displaced it
        if (--parent->awaited == 0 && !has_chunks_left(self, parent->wait_object))
            leave_loop(self, parent->wait_object, task->parent);
    }
    release_parent(self, task);
    if (task->counted_in != GRAPH_NONE) {
        taskgroup_state *group = &self->taskgroups.items[task->counted_in];
        if (--group->outstanding == 0 && group->waiter != GRAPH_NONE)
            ready_wake(self, group->waiter);
    }
    self->regions.items[task->region].outstanding--;
}

// The core waits for the queue when it takes its next task, behind these uses of it.
static void release_successors(scheduler *self, unsigned core, uint32_t task) {
    for (uint32_t i = self->first_successor[task]; i < self->first_successor[task + 1]; i++) {
        task_state *successor = &self->tasks[self->successors[i]];
        if (successor->kind == TASK_EXPLICIT && --successor->awaited == 0 &&
            successor->phase != PHASE_UNBORN)
            ready_add_explicit(self, self->successors[i], core);
    }
}

void events_end_task(scheduler *self, unsigned core) {
    uint32_t index = self->cores[core].task;
    task_state *task = &self->tasks[index];
    cores_vacate(self, core);
    task->phase = PHASE_ENDED;
    self->ended_tasks++;
    release_successors(self, core, index);
    for (uint32_t joiner = task->first_joiner; joiner != GRAPH_NONE;) {
        uint32_t next = self->tasks[joiner].next;
        ready_wake(self, joiner);
        joiner = next;
    }
    region_state *region = &self->regions.items[task->region];
    if (task->kind == TASK_EXPLICIT || task->kind == TASK_CHUNK)
        end_child(self, core, task);
    else
        region->living--;
    settle_region(self, region);
}
