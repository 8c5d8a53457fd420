#include "host/sim/schedule/policy.h"

#include "host/sim/schedule/events.h"

static uint32_t take_oldest_child(scheduler *self, unsigned core, uint32_t parent) {
    task_list *children = &self->tasks[parent].ready_children;
    uint32_t task = children->first;
    if (task != GRAPH_NONE) {
        children->first = self->tasks[task].next_sibling;
        task_list_remove(self->tasks, &self->central, task);
        self->tasks[task].debt_cycles += scheduler_use_line(self, &self->central_line, core);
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
    return for_children ? take_oldest_child(self, core, waiter) : GRAPH_NONE;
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
    self->tasks[task].debt_cycles +=
        scheduler_use_line(self, &self->cores[victim].deque_line, core);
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
    return oldest == GRAPH_NONE ? GRAPH_NONE
                                : take_oldest_child(self, core, self->tasks[oldest].parent);
}

uint32_t policy_take(scheduler *self, unsigned core) {
    uint32_t task = task_list_pop(self->tasks, &self->cores[core].pinned);
    if (task == GRAPH_NONE)
        task = take_awaited_child(self, core);
    if (task == GRAPH_NONE)
        task = take_own_chunk(self, core);
    return task == GRAPH_NONE ? take_shared_work(self, core) : task;
}
