#include "host/record/graph/sync.h"

#include <string.h>

#include "host/record/graph/order.h"

static uint32_t object_at(builder *self, uint64_t address) {
    uint32_t index = index_map_get(&self->objects_by_address, address);
    if (index == INDEX_NONE) {
        index = (uint32_t)self->objects.count;
        VECTOR_PUSH(self->objects, (sync_object){0});
        index_map_put(&self->objects_by_address, address, index);
    }
    return index;
}

static sync_object *object_of(builder *self, uint64_t address) {
    uint32_t index = object_at(self, address);
    return &self->objects.items[index];
}

static void signal_counter(builder *self, live_task *task, live_counter *counter) {
    counter->signals++;
    if (!self->in_region) {
        counter->unwritten++;
        return;
    }
    if (counter->in_trace == 0)
        counter->in_trace = ++self->counter_count;
    task_event(self, task, EVENT_SIGNAL, counter->in_trace - 1, 0);
}

// Waits for that many of the counter's signals, or for all so far if those are fewer.
static void await_counter(builder *self, live_task *task, const live_counter *counter,
                          uint64_t signals) {
    if (signals > counter->signals)
        signals = counter->signals;
    if (signals > counter->unwritten)
        task_event(self, task, EVENT_AWAIT, counter->in_trace - 1,
                   (uint32_t)(signals - counter->unwritten));
}

// Where `object` is, or belongs, among the task's locks.
static size_t held_position(const live_task *task, uint32_t object) {
    size_t position = task->held.count;
    while (position > 0 && task->held.items[position - 1].object >= object)
        position--;
    return position;
}

static bool holds_at(const live_task *task, size_t position, uint32_t object) {
    return position < task->held.count && task->held.items[position].object == object;
}

static void take(builder *self, live_task *task, uint64_t address, event_kind kind) {
    uint32_t object = object_at(self, address);
    size_t position = held_position(task, object);
    if (holds_at(task, position, object)) {
        task->held.items[position].depth++;
        return;
    }
    task_settle(self, task);
    sync_object *mutex = &self->objects.items[object];
    if (mutex->lent_by != 0 && mutex->lent_by != task->birth && self->in_region)
        builder_warn(self, "a lock is held while its task waits for others: the simulation "
                           "releases it for that time, so the result may be too low");
    if (mutex->seen_by != task->birth && task->held.count == 0 && task->kind != TASK_CHUNK) {
        await_counter(self, task, &mutex->counter, UINT64_MAX);
        mutex->seen_by = task->birth;
    }
    // A lock that comes out of order is taken by giving up the later ones for that moment.
    task_write_unlocks(self, task, position);
    VECTOR_RESERVE(task->held, 1);
    held_lock *place = task->held.items + position;
    memmove(place + 1, place, (task->held.count++ - position) * sizeof *place);
    *place = (held_lock){object, 1, kind};
    task_write_locks(self, task, position);
    self->thread->last_mutex = object + 1;
}

void sync_lock(builder *self, live_task *task, uint64_t address, bool shared) {
    take(self, task, address, shared ? EVENT_LOCK_SHARED : EVENT_LOCK);
}

// False if the task does not hold it.
static bool let_go(builder *self, live_task *task, uint64_t address) {
    uint32_t object = object_at(self, address);
    size_t position = held_position(task, object);
    if (!holds_at(task, position, object))
        return false;
    held_lock *place = task->held.items + position;
    if (--place->depth > 0)
        return true;
    task_write_lock_event(self, task, object, EVENT_UNLOCK);
    memmove(place, place + 1, (--task->held.count - position) * sizeof *place);
    self->thread->last_mutex = object + 1;
    if (task->held.count == 0)
        order_pay_debts(self, task);
    return true;
}

void sync_unlock(builder *self, live_task *task, uint64_t address) {
    if (!let_go(self, task, address))
        builder_warn(self, "a lock is released by a task that did not take it: the order that this "
                           "imposes is not simulated");
}

static void mark_hand_over(builder *self, live_task *task, uint32_t mutex_index) {
    sync_object *mutex = &self->objects.items[mutex_index];
    signal_counter(self, task, &mutex->counter);
    if (mutex->seen_by != task->birth)
        mutex->seen_by = 0;
}

static void begin_wait(builder *self, live_task *task, uint64_t condition, uint64_t mutex) {
    uint32_t index = object_at(self, mutex);
    object_of(self, condition)->mutex = index + 1;
    mark_hand_over(self, task, index);
    sync_unlock(self, task, mutex);
}

static void end_wait(builder *self, live_task *task, uint64_t mutex_address) {
    sync_object *mutex = object_of(self, mutex_address);
    if (mutex->seen_by != task->birth) // even with other locks held, as the wait was real
        await_counter(self, task, &mutex->counter, UINT64_MAX);
    mutex->seen_by = task->birth;
    sync_lock(self, task, mutex_address, false);
}

static void notify(builder *self, live_task *task, uint64_t condition) {
    // Until somebody has waited, the mutex can only be told from what the notifier did last.
    uint32_t mutex = object_of(self, condition)->mutex;
    if (mutex == 0)
        mutex = self->thread->last_mutex;
    if (mutex != 0)
        mark_hand_over(self, task, mutex - 1);
}

static void arrive_at_gate(builder *self, live_task *task, uint64_t address) {
    live_thread *thread = self->thread;
    thread->gate = object_at(self, address);
    sync_object *gate = &self->objects.items[thread->gate];
    uint64_t size = gate->size ? gate->size : 1;
    thread->gate_opens_at = (gate->counter.signals / size + 1) * size;
    signal_counter(self, task, &gate->counter);
}

static void take_semaphore(builder *self, live_task *task, sync_object *semaphore) {
    if (++semaphore->taken > semaphore->size)
        await_counter(self, task, &semaphore->counter, semaphore->taken - semaphore->size);
}

void sync_take(builder *self, live_task *task, wire_kind kind, const uint64_t *words) {
    switch (kind) {
    case WIRE_LOCK:
        if (words[2])
            take(self, task, words[0], EVENT_SPIN_LOCK);
        else
            sync_lock(self, task, words[0], words[1]);
        break;
    case WIRE_UNLOCK:
        if (words[1]) // the tool's own inference, which the task need not share
            let_go(self, task, words[0]);
        else
            sync_unlock(self, task, words[0]);
        break;
    case WIRE_WAIT_BEGIN:
        begin_wait(self, task, words[0], words[1]);
        break;
    case WIRE_WAIT_END:
        end_wait(self, task, words[0]);
        break;
    case WIRE_NOTIFY:
        notify(self, task, words[0]);
        break;
    case WIRE_GATE_INIT:
    case WIRE_SEMAPHORE_INIT:
        index_map_remove(&self->objects_by_address, words[0]);
        object_of(self, words[0])->size = words[1];
        break;
    case WIRE_GATE_ARRIVE:
        arrive_at_gate(self, task, words[0]);
        break;
    case WIRE_GATE_LEAVE:
        if (self->thread->gate < self->objects.count)
            await_counter(self, task, &self->objects.items[self->thread->gate].counter,
                          self->thread->gate_opens_at);
        break;
    case WIRE_SEMAPHORE_POST:
        signal_counter(self, task, &object_of(self, words[0])->counter);
        break;
    case WIRE_SEMAPHORE_TAKEN:
        take_semaphore(self, task, object_of(self, words[0]));
        break;
    default:
        break;
    }
}
