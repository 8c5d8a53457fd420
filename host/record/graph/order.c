#include "host/record/graph/order.h"

#include "base/memory.h"

void order_table_free(order_table *table) {
    for (size_t i = 0; i < table->objects.count; i++)
        VECTOR_FREE(table->objects.items[i].sends);
    VECTOR_FREE(table->objects);
    index_map_free(&table->by_name);
}

static order_object *object_named(order_table *table, uint64_t name) {
    uint32_t index = index_map_get(&table->by_name, name);
    if (index == INDEX_NONE) {
        index = (uint32_t)table->objects.count;
        VECTOR_PUSH(table->objects, (order_object){0});
        index_map_put(&table->by_name, name, index);
    }
    return &table->objects.items[index];
}

static order_mark mark_here(builder *self, live_task *task) {
    task_event(self, task, EVENT_SIGNAL, self->counter_count++, 0);
    return (order_mark){task->birth, self->counter_count};
}

// Also notes that the task will wait for it.
static bool is_news(live_task *task, order_mark mark) {
    if (mark.counter == 0 || mark.task == task->birth)
        return false;
    if (!task->order.seen)
        task->order.seen = MEMORY_NEW(order_mark, ORDER_SEEN_SLOTS);
    order_mark *seen = &task->order.seen[mark.task % ORDER_SEEN_SLOTS];
    if (seen->task == mark.task && seen->counter >= mark.counter)
        return false;
    *seen = mark;
    return true;
}

// No lock is held meanwhile. Those that wait for it would wait in turn for what they then see.
static void await_mark(builder *self, live_task *task, order_mark mark, bool sleeps) {
    task_settle(self, task);
    task_write_unlocks(self, task, 0);
    trace_writer_event(self->writer, task->in_trace, sleeps ? EVENT_AWAIT : EVENT_SPIN_AWAIT,
                       mark.counter - 1, 1);
    if (sleeps && task->kind != TASK_CHUNK)
        trace_writer_end_unit(self->writer, task->in_trace);
    task_write_locks(self, task, 0);
}

void order_pay_debts(builder *self, live_task *task) {
    for (size_t i = 0; i < task->order.owed.count; i++)
        await_mark(self, task, task->order.owed.items[i], false);
    task->order.owed.count = 0;
}

// A task that may run anywhere is not tied to the recorded order by an update that it did not wait
// for: that order is an accident of which thread ran it.
static void acquire(builder *self, live_task *task, order_mark mark, uint64_t how, bool sleeps) {
    bool moves = task->kind == TASK_EXPLICIT || task->kind == TASK_CHUNK;
    if ((moves && how == WIRE_UPDATES) || !is_news(task, mark))
        return;
    if (task->held.count > 0 && !(how & WIRE_WAITED))
        VECTOR_PUSH(task->order.owed, mark);
    else
        await_mark(self, task, mark, sleeps);
}

static void send_bytes(builder *self, live_task *task, order_object *pipe, uint64_t size_bytes) {
    if (pipe->first_send == pipe->sends.count)
        pipe->first_send = pipe->sends.count = 0;
    pipe->sent_bytes += size_bytes;
    if (pipe->sent_bytes > pipe->received_bytes)
        VECTOR_PUSH(pipe->sends, (order_send){pipe->sent_bytes, mark_here(self, task)});
}

// Waits for the write that brought the last of these bytes.
static void receive_bytes(builder *self, live_task *task, order_object *pipe, uint64_t size_bytes) {
    pipe->received_bytes += size_bytes;
    order_mark last = {0};
    while (size_bytes > 0 && pipe->first_send < pipe->sends.count) {
        const order_send *send = &pipe->sends.items[pipe->first_send];
        last = send->mark;
        pipe->first_send += send->end_bytes <= pipe->received_bytes;
        if (send->end_bytes >= pipe->received_bytes)
            break;
    }
    acquire(self, task, last, WIRE_WAITED, true);
}

void order_take(builder *self, live_task *task, wire_kind kind, const uint64_t *words) {
    // Who waits for whom inside the allocator is an accident of which thread ran a task.
    if (!self->in_region || task->heap.recycling.in_allocator)
        return;
    order_object *object = object_named(&self->order, words[0]);
    if (kind == WIRE_RELEASE)
        object->latest = mark_here(self, task);
    else if (kind == WIRE_ACQUIRE)
        acquire(self, task, object->latest, words[1], words[2]);
    else if (kind == WIRE_SEND)
        send_bytes(self, task, object, words[1]);
    else
        receive_bytes(self, task, object, words[1]);
}
