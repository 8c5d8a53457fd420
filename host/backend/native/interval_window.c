#include "host/backend/native/interval_window.h"

#include <string.h>

static uint32_t ports_of(uint32_t operation) {
    return operation >> OPERATION_PORTS & 0xff;
}

void interval_window_init(interval_window *window, uint32_t size,
                          const uint32_t operations[OPERATION_COUNT]) {
    uint32_t masks[OPERATION_COUNT];
    window->size = size;
    window->group_count = 0;
    for (unsigned i = 0; i < OPERATION_COUNT; i++) {
        uint32_t ports = ports_of(operations[i]);
        bool known = !ports;
        for (unsigned group = 0; group < window->group_count; group++)
            known |= masks[group] == ports;
        if (!known) {
            masks[window->group_count] = ports;
            window->group_ports[window->group_count++] = (uint32_t)__builtin_popcount(ports);
        }
    }
    for (unsigned i = 0; i < OPERATION_COUNT; i++) {
        uint32_t ports = ports_of(operations[i]);
        uint32_t interval = operations[i] >> OPERATION_INTERVAL & 0xff;
        window->work_of[i] = interval ? interval : 1;
        window->groups_of[i] = 0;
        for (unsigned group = 0; ports && group < window->group_count; group++)
            window->groups_of[i] |= (uint32_t)((ports & ~masks[group]) == 0) << group;
    }
    window->tail = 0;
    interval_window_flush(window);
}

void interval_window_flush(interval_window *window) {
    window->count = window->oldest = 0;
    window->head = window->tail;
    memset(window->group_work, 0, sizeof window->group_work);
}

static void add_work(interval_window *window, unsigned operation, uint32_t work) {
    for (uint32_t groups = window->groups_of[operation]; groups; groups &= groups - 1)
        window->group_work[__builtin_ctz(groups)] += work;
}

uint64_t interval_window_push(interval_window *window, unsigned operation, uint64_t ready,
                              uint32_t latency) {
    uint32_t slot = window->count;
    if (window->count < window->size) {
        window->count++;
    } else {
        slot = window->oldest;
        window->oldest = slot + 1 == window->size ? 0 : slot + 1;
        unsigned leaving = window->entries[slot].operation;
        add_work(window, leaving, 0 - window->work_of[leaving]);
        if (window->entries[slot].done > window->head)
            window->head = window->entries[slot].done;
    }
    uint64_t done = (ready > window->head ? ready : window->head) + latency;
    if (done > window->tail)
        window->tail = done;
    add_work(window, operation, window->work_of[operation]);
    window->entries[slot].done = done;
    window->entries[slot].operation = operation;
    return done;
}

uint32_t interval_window_rate(const interval_window *window, uint32_t width) {
    uint32_t cycles = (uint32_t)(window->tail - window->head);
    for (unsigned group = 0; group < window->group_count; group++) {
        uint32_t work = window->group_work[group];
        uint32_t ports = window->group_ports[group];
        if (work > cycles * ports)
            cycles = (work + ports - 1) / ports;
    }
    if (window->count >= (uint64_t)cycles * width)
        return width * INTERVAL_RATE_ONE;
    uint32_t rate = window->count * INTERVAL_RATE_ONE / cycles;
    return rate ? rate : 1;
}
