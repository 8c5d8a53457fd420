#include "host/record/graph/dependences.h"

#include <stdbool.h>

static void add_others(task_list *predecessors, const task_list *tasks, uint32_t task) {
    for (size_t i = 0; i < tasks->count; i++)
        if (tasks->items[i] != task)
            VECTOR_PUSH(*predecessors, tasks->items[i]);
}

static void add_all_memory(dependence_table *table, uint32_t task, task_list *predecessors) {
    add_others(predecessors, &table->everything, task);
    for (size_t i = 0; i < table->chains.count; i++)
        add_others(predecessors, &table->chains.items[i].latest, task);
    if (task != INDEX_NONE) {
        dependence_table_free(table);
        VECTOR_PUSH(table->everything, task);
    }
}

void dependence_table_add(dependence_table *table, uint64_t address, wire_dependence kind,
                          uint32_t task, task_list *predecessors) {
    if (kind == WIRE_DEPEND_ALL) {
        add_all_memory(table, task, predecessors);
        return;
    }
    uint32_t index = index_map_get(&table->by_address, address);
    if (index == INDEX_NONE) {
        add_others(predecessors, &table->everything, task);
        if (task == INDEX_NONE)
            return;
        dependence_chain chain = {.kind = kind};
        VECTOR_PUSH(chain.latest, task);
        if (table->everything.count > 0)
            VECTOR_PUSH(chain.before, table->everything.items[0]);
        index_map_put(&table->by_address, address, (uint32_t)table->chains.count);
        VECTOR_PUSH(table->chains, chain);
        return;
    }
    dependence_chain *chain = &table->chains.items[index];
    bool joins = kind == chain->kind && kind != WIRE_DEPEND_OUT;
    add_others(predecessors, joins ? &chain->before : &chain->latest, task);
    if (task == INDEX_NONE)
        return;
    if (!joins) {
        task_list spare = chain->before;
        chain->before = chain->latest;
        chain->latest = spare;
        chain->latest.count = 0;
        chain->kind = kind;
    }
    VECTOR_PUSH(chain->latest, task);
}

void dependence_table_free(dependence_table *table) {
    for (size_t i = 0; i < table->chains.count; i++) {
        VECTOR_FREE(table->chains.items[i].latest);
        VECTOR_FREE(table->chains.items[i].before);
    }
    VECTOR_FREE(table->chains);
    VECTOR_FREE(table->everything);
    index_map_free(&table->by_address);
}
