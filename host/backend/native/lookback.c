#include "host/backend/native/lookback.h"

#include <string.h>

static uint32_t ports_of(uint32_t operation) {
    return operation >> OPERATION_PORTS & ((1U << WIDE_PORTS) - 1);
}

void lookback_init(lookback *lookback, uint32_t size, const uint32_t operations[OPERATION_COUNT]) {
    uint32_t masks[OPERATION_COUNT];
    lookback->size = size;
    lookback->group_count = 0;
    for (unsigned i = 0; i < OPERATION_COUNT; i++) {
        uint32_t ports = ports_of(operations[i]);
        bool known = !ports;
        for (unsigned group = 0; group < lookback->group_count; group++)
            known |= masks[group] == ports;
        if (!known) {
            masks[lookback->group_count] = ports;
            lookback->group_ports[lookback->group_count++] = (uint32_t)__builtin_popcount(ports);
        }
    }
    for (unsigned i = 0; i < OPERATION_COUNT; i++) {
        uint32_t ports = ports_of(operations[i]);
        uint32_t interval = operations[i] >> OPERATION_OCCUPANCY & 0xff;
        lookback->work_of[i] = interval ? interval : 1;
        lookback->groups_of[i] = 0;
        for (unsigned group = 0; ports && group < lookback->group_count; group++)
            lookback->groups_of[i] |= (uint64_t)((ports & ~masks[group]) == 0) << group;
    }
    lookback->tail = 0;
    lookback_flush(lookback);
}

void lookback_flush(lookback *lookback) {
    lookback->count = lookback->oldest = 0;
    lookback->head = lookback->tail;
    memset(lookback->group_work, 0, lookback->group_count * sizeof *lookback->group_work);
}

static void add_work(lookback *lookback, unsigned operation, uint32_t work) {
    for (uint64_t groups = lookback->groups_of[operation]; groups; groups &= groups - 1)
        lookback->group_work[__builtin_ctzll(groups)] += work;
}

uint64_t lookback_push(lookback *lookback, unsigned operation, uint64_t ready, uint32_t latency) {
    uint32_t slot = lookback->count;
    if (lookback->count < lookback->size) {
        lookback->count++;
    } else {
        slot = lookback->oldest;
        lookback->oldest = slot + 1 == lookback->size ? 0 : slot + 1;
        unsigned leaving = lookback->entries[slot].operation;
        add_work(lookback, leaving, 0 - lookback->work_of[leaving]);
        if (lookback->entries[slot].done > lookback->head)
            lookback->head = lookback->entries[slot].done;
    }
    uint64_t done = (ready > lookback->head ? ready : lookback->head) + latency;
    if (done > lookback->tail)
        lookback->tail = done;
    add_work(lookback, operation, lookback->work_of[operation]);
    lookback->entries[slot].done = done;
    lookback->entries[slot].operation = operation;
    return done;
}

uint32_t lookback_rate(const lookback *lookback, uint32_t width) {
    uint32_t cycles = (uint32_t)(lookback->tail - lookback->head);
    for (unsigned group = 0; group < lookback->group_count; group++) {
        uint32_t work = lookback->group_work[group];
        uint32_t ports = lookback->group_ports[group];
        if (work > cycles * ports)
            cycles = (work + ports - 1) / ports;
    }
    if (lookback->count >= (uint64_t)cycles * width)
        return width * INTERVAL_RATE_ONE;
    uint32_t rate = lookback->count * INTERVAL_RATE_ONE / cycles;
    return rate ? rate : 1;
}
