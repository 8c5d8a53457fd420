// The order that threads impose on one another outside the OpenMP runtime and the thread library:
// through memory, and through the kernel. The tool says what is released and acquired.
//
// Each release is the one signal of a counter of its own, since nobody knows yet whether it will be
// seen. The writer drops those that never are.
#pragma once

#include <stdbool.h>

#include "base/index_map.h"
#include "base/vector.h"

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

void order_table_free(order_table *table);
void order_history_free(order_history *history);
