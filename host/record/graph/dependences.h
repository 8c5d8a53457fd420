// Works out the edges among one task's children from the addresses in their `depend` clauses. The
// runtime's own edges would not do: it drops those to tasks that happen to have ended.
#pragma once

#include "base/index_map.h"
#include "base/vector.h"
#include "host/record/graph/wire.h"

typedef VECTOR(uint32_t) task_list;

// Tasks that may run together, and those that all of them come after.
typedef struct {
    task_list latest, before;
    wire_dependence kind; // of the latest
} dependence_chain;

// All zeros is an empty table.
typedef struct {
    index_map by_address;
    VECTOR(dependence_chain) chains;
    task_list everything; // the last task that depends on all memory, if there is one
} dependence_table;

// Appends to `predecessors` the tasks that `task` must follow, perhaps some twice, and remembers it
// for later ones. With INDEX_NONE for `task`, nothing is remembered.
void dependence_table_add(dependence_table *table, uint64_t address, wire_dependence kind,
                          uint32_t task, task_list *predecessors);
// Leaves an empty table.
void dependence_table_free(dependence_table *table);
