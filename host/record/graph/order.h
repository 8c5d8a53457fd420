// The order that threads impose on one another outside the OpenMP runtime and the thread library:
// through memory, and through the kernel. The tool says what is released and acquired.
//
// Each release is the one signal of a counter of its own, since nobody knows yet whether it will be
// seen. The writer drops those that never are.
#pragma once

#include "host/record/graph/live.h"

void order_take(builder *self, live_task *task, wire_kind kind, const uint64_t *words);
// The task has released its last lock.
void order_pay_debts(builder *self, live_task *task);
void order_table_free(order_table *table);
