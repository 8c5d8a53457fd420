#include "host/sim/schedule/scheduler.h"

#include "base/memory.h"
#include "host/sim/schedule/cores.h"
#include "host/sim/schedule/events.h"
#include "host/sim/schedule/policy.h"
#include "host/sim/schedule/ready.h"
#include "host/sim/schedule/stall.h"

// Far enough below AGENDA_NEVER that no runtime cost can bridge the gap.
#define LAST_CYCLE (UINT64_C(1) << 56)

// Turns the graph's lists of predecessors into lists of successors, each in order of index.
static void link_successors(scheduler *self) {
    const task_graph *graph = self->graph;
    uint32_t *ends = MEMORY_NEW(uint32_t, (size_t)graph->task_count + 1);
    for (uint32_t task = 0; task < graph->task_count; task++)
        for (uint32_t i = 0; i < graph->tasks[task].predecessor_count; i++)
            ends[graph->predecessors[graph->tasks[task].first_predecessor + i]]++;
    for (uint32_t task = 0; task < graph->task_count; task++)
        ends[task + 1] += ends[task];
    self->successors = MEMORY_NEW(uint32_t, ends[graph->task_count]);
    for (uint32_t task = graph->task_count; task-- > 0;)
        for (uint32_t i = 0; i < graph->tasks[task].predecessor_count; i++)
            self->successors
                [--ends[graph->predecessors[graph->tasks[task].first_predecessor + i]]] = task;
    self->first_successor = ends;
}

scheduler *scheduler_create(const task_graph *graph, const machine_runtime *runtime,
                            unsigned cores) {
    scheduler *self = MEMORY_NEW(scheduler, 1);
    self->graph = graph;
    self->runtime = *runtime;
    self->core_count = cores;
    self->tasks = MEMORY_NEW(task_state, graph->task_count);
    self->loops = MEMORY_NEW(loop_state, graph->loop_count);
    self->mutexes = MEMORY_NEW(mutex_state, graph->mutex_count);
    self->counters = MEMORY_NEW(counter_state, graph->counter_count);
    link_successors(self);
    return self;
}

void scheduler_destroy(scheduler *self) {
    if (!self)
        return;
    free(self->first_successor);
    free(self->successors);
    free(self->tasks);
    free(self->loops);
    free(self->mutexes);
    free(self->counters);
    VECTOR_FREE(self->open_loops);
    VECTOR_FREE(self->slots);
    VECTOR_FREE(self->regions);
    VECTOR_FREE(self->taskgroups);
    free(self);
}

static void reset(scheduler *self, const schedule_client *client) {
    self->client = client;
    self->totals = (schedule_totals){0};
    self->now = 0;
    agenda_clear(&self->due, self->core_count);
    self->empty_cores = 0;
    for (unsigned core = 0; core < self->core_count; core++) {
        self->empty_cores |= UINT64_C(1) << core;
        self->cores[core] = (scheduled_core){.task = GRAPH_NONE,
                                             .pinned = TASK_LIST_EMPTY,
                                             .deque = TASK_LIST_EMPTY,
                                             .waiter = GRAPH_NONE,
                                             .loop_member = GRAPH_NONE};
    }
    self->stocked_cores = 0;
    self->busy_cores = self->timed_cores = self->static_cores = 0;
    self->ended_tasks = 0;
    self->central = self->threads = self->untied = TASK_LIST_EMPTY;
    self->central_line = (runtime_line){0};
    self->open_loops.count = self->first_open_loop = 0;
    self->slots.count = 0;
    self->free_slot = GRAPH_NONE;
    events_start(self);
}

static bool occupy(scheduler *self, unsigned core) {
    uint32_t index = policy_take(self, core);
    if (index == GRAPH_NONE)
        return false;
    cores_seat(self, core, index);
    return true;
}

// The operating system shares cores among threads; here it does so between units.
static bool is_preempted(const scheduler *self, const scheduled_core *state,
                         const task_state *task) {
    return self->threads.first != GRAPH_NONE && self->empty_cores == 0 &&
           (task_is_plain_thread(task) || task->kind == TASK_IMPLICIT) &&
           self->runtime.timeslice_cycles > 0 && self->now >= state->slice_end_cycle;
}

static void preempt(scheduler *self, unsigned core) {
    uint32_t task = self->cores[core].task;
    cores_vacate(self, core);
    self->tasks[task].debt_cycles = self->runtime.wake_cycles;
    task_list_append(self->tasks, &self->threads, task);
}

static bool begin_unit(scheduler *self, unsigned core, task_state *task, failure *why) {
    if (self->free_slot == GRAPH_NONE) {
        self->free_slot = (uint32_t)self->slots.count;
        VECTOR_PUSH(self->slots, (open_unit){.next_free = GRAPH_NONE});
    }
    const graph_unit *unit = &self->graph->units[task->unit];
    open_unit *open = &self->slots.items[self->free_slot];
    task->slot = self->free_slot;
    self->free_slot = open->next_free;
    *open = (open_unit){.unit = task->unit,
                        .event = unit->first_event,
                        .event_end = unit->first_event + unit->event_count,
                        .span_start_cycle = self->now};
    task->unit = unit->next;
    // In a large graph these miss the host's caches, and the client's work can hide that.
    if (unit->event_count > 0)
        __builtin_prefetch(&self->graph->events[unit->first_event]);
    if (unit->next != GRAPH_NONE)
        __builtin_prefetch(&self->graph->units[unit->next]);
    if (unit->instructions == 0)
        return true;
    unit_site site = cores_site(self, core, open->unit);
    return self->client->begin(self->client->context, task->slot, &site, &open->planned_cycles,
                               why);
}

static void end_unit(scheduler *self, unsigned core, task_state *task) {
    open_unit *open = &self->slots.items[task->slot];
    if (open->offset > 0) {
        unit_site site = cores_site(self, core, open->unit);
        cores_report_span(self, core, open);
        self->client->end(self->client->context, task->slot, &site, open->spent_cycles);
    }
    open->next_free = self->free_slot;
    self->free_slot = task->slot;
    task->slot = GRAPH_NONE;
}

static bool end_stretch(scheduler *self, unsigned core, open_unit *open, uint64_t start_cycle,
                        uint64_t cycles, failure *why) {
    if (cycles >= LAST_CYCLE || start_cycle + cycles >= LAST_CYCLE)
        return failure_set(why, "simulated time passes the limit of 2^56 cycles");
    open->spent_cycles += cycles;
    self->totals.unit_cycles += cycles;
    agenda_set(&self->due, core, start_cycle + cycles);
    return true;
}

// cycles * part / whole, rounded down, without overflow.
static uint64_t share_of(uint64_t cycles, uint32_t part, uint32_t whole) {
    return part == whole ? cycles : cycles / whole * part + cycles % whole * part / whole;
}

static bool may_leave_at(const task_graph *graph, const open_unit *open) {
    if (open->offset == graph->units[open->unit].instructions)
        return true;
    for (uint32_t i = open->event; i < open->event_end && graph->events[i].offset == open->offset;
         i++) {
        event_kind kind = graph_event_meaning(&graph->events[i]);
        if (kind == EVENT_LOCK || kind == EVENT_LOCK_SHARED || kind == EVENT_AWAIT)
            return true;
    }
    return false;
}

static bool run_stretch(scheduler *self, unsigned core, uint32_t slot, uint32_t stop,
                        failure *why) {
    open_unit *open = &self->slots.items[slot];
    uint32_t from = open->offset;
    open->offset = stop;
    if (open->planned_cycles != SCHEDULE_TIMED) {
        uint64_t due_cycles =
            share_of(open->planned_cycles, stop, self->graph->units[open->unit].instructions);
        return end_stretch(self, core, open, self->now, due_cycles - open->spent_cycles, why);
    }
    self->cores[core].since_cycle = self->now;
    self->timed_cores++;
    agenda_set(&self->due, core, AGENDA_NEVER);
    schedule_stretch stretch = {
        slot, open->unit, from, stop, core, self->now, may_leave_at(self->graph, open)};
    return self->client->start(self->client->context, &stretch, why);
}

static void pay(scheduler *self, unsigned core, uint64_t cycles) {
    self->totals.runtime_cycles += cycles;
    agenda_set(&self->due, core, self->now + cycles);
}

typedef enum {
    MOVE_AGAIN, // it took no time
    MOVE_DONE,  // the core is next due later, or asleep
    MOVE_FAILED,
} move_outcome;

static void prefetch_child(const scheduler *self, const graph_event *event) {
    if (event->kind == EVENT_CREATE) {
        __builtin_prefetch(&self->graph->tasks[event->object]);
        __builtin_prefetch(&self->tasks[event->object]);
        __builtin_prefetch(&self->tasks[event->object].phase);
        __builtin_prefetch(&self->first_successor[event->object]);
    }
}

static move_outcome move_in_unit(scheduler *self, unsigned core, task_state *task, failure *why) {
    open_unit *open = &self->slots.items[task->slot];
    uint32_t length = self->graph->units[open->unit].instructions;
    bool has_event = open->event < open->event_end;
    uint32_t stop = has_event ? self->graph->events[open->event].offset : length;
    if (open->offset < stop) {
        if (has_event)
            prefetch_child(self, &self->graph->events[open->event]);
        return run_stretch(self, core, task->slot, stop, why) ? MOVE_DONE : MOVE_FAILED;
    }
    if (!has_event) {
        end_unit(self, core, task);
        return MOVE_AGAIN;
    }
    const graph_event *event = &self->graph->events[open->event];
    uint64_t cost_cycles = open->event_paid ? 0 : events_cost_cycles(self, event);
    open->event_paid = cost_cycles > 0;
    if (cost_cycles > 0) {
        pay(self, core, cost_cycles);
        return MOVE_DONE;
    }
    // The unit ends first, so that the sampler hears of it without waiting for the task to resume.
    if (++open->event == open->event_end && stop == length)
        end_unit(self, core, task);
    return events_apply(self, core, event, why) ? MOVE_AGAIN : MOVE_FAILED;
}

static move_outcome move(scheduler *self, unsigned core, failure *why) {
    scheduled_core *state = &self->cores[core];
    if ((state->task == GRAPH_NONE && !occupy(self, core)) ||
        self->tasks[state->task].phase == PHASE_SPINNING) {
        cores_sleep(self, core);
        return MOVE_DONE;
    }
    task_state *task = &self->tasks[state->task];
    if (task->debt_cycles > 0) {
        pay(self, core, task->debt_cycles);
        task->debt_cycles = 0;
        return MOVE_DONE;
    }
    if (task->slot != GRAPH_NONE)
        return move_in_unit(self, core, task, why);
    if (task->unit == GRAPH_NONE)
        events_end_task(self, core);
    else if (is_preempted(self, state, task))
        preempt(self, core);
    else if (!begin_unit(self, core, task, why))
        return MOVE_FAILED;
    return MOVE_AGAIN;
}

static bool step_first_core(scheduler *self, failure *why) {
    uint64_t cycle = agenda_first_cycle(&self->due);
    unsigned core = agenda_first_core(&self->due);
    if (self->static_cores > 1 && self->empty_cores != 0)
        self->totals.static_cycles += cycle - self->now;
    self->now = cycle;
    move_outcome outcome = MOVE_AGAIN;
    while (outcome == MOVE_AGAIN)
        outcome = move(self, core, why);
    // This core had first choice. The one that is roused rouses the next, while work is left.
    if (self->empty_cores != 0 && ready_has_shared_work(self))
        cores_rouse(self, (unsigned)__builtin_ctzll(self->empty_cores));
    return outcome == MOVE_DONE;
}

// Nothing may happen in a cycle until every timed stretch that ends by then is on the agenda.
static bool collect_arrivals(scheduler *self, failure *why) {
    while (self->timed_cores > 0) {
        uint64_t first = agenda_first_cycle(&self->due);
        uint64_t horizon = first == AGENDA_NEVER ? SCHEDULE_NO_HORIZON : first + 1;
        schedule_arrival arrival = {.core = SCHEDULE_NO_CORE};
        if (!self->client->advance(self->client->context, horizon, &arrival, why))
            return false;
        if (arrival.core == SCHEDULE_NO_CORE)
            return first != AGENDA_NEVER || failure_set(why, "the engine lost a running unit");
        if (arrival.cycle < self->now)
            return failure_set(why, "the engine ended a unit in the simulated past");
        const scheduled_core *state = &self->cores[arrival.core];
        self->timed_cores--;
        if (!end_stretch(self, arrival.core, &self->slots.items[self->tasks[state->task].slot],
                         state->since_cycle, arrival.cycle - state->since_cycle, why))
            return false;
    }
    return true;
}

bool scheduler_run(scheduler *self, const schedule_client *client, schedule_totals *totals,
                   failure *why) {
    reset(self, client);
    bool going = true;
    while (going) {
        if (!collect_arrivals(self, why))
            going = false;
        else if (agenda_first_cycle(&self->due) != AGENDA_NEVER)
            going = step_first_core(self, why);
        else if (self->ended_tasks < self->graph->task_count)
            going = stall_resolve(self, why);
        else
            break;
    }
    for (unsigned core = 0; going && core < self->core_count; core++)
        cores_account_sleep(self, &self->cores[core]);
    self->totals.cycles = self->now;
    *totals = self->totals;
    return going;
}
