#include "host/record/graph/task_types.h"

#include <string.h>

#include "base/memory.h"

static void add_fixed(task_types *self, const char *name) {
    VECTOR_PUSH(self->types, (task_type){memory_format("%s", name), memory_format("%s", name),
                                         memory_format("%s", name), GRAPH_NONE});
}

void task_types_init(task_types *self) {
    *self = (task_types){0};
    add_fixed(self, "(no instructions)");
    add_fixed(self, "(serial code)");
}

void task_types_free(task_types *self) {
    for (size_t i = 0; i < self->types.count; i++) {
        free(self->types.items[i].function);
        free(self->types.items[i].name);
        free(self->types.items[i].owner);
    }
    VECTOR_FREE(self->types);
    index_map_free(&self->by_code);
    binary_map_free(&self->binaries);
}

// gcc calls the body of a construct main._omp_fn.1, but clang just .omp_task_entry..1.
static bool lacks_owner(const char *function) {
    return strncmp(function, ".omp", 4) == 0;
}

static char *owner_of_site(task_types *self, uint64_t site) {
    char *function = binary_map_name(&self->binaries, site);
    if (!lacks_owner(function))
        return function;
    const char *owner = "";
    for (size_t i = 0; i < self->types.count; i++)
        if (strcmp(self->types.items[i].function, function) == 0)
            owner = self->types.items[i].owner;
    free(function);
    return memory_format("%s", owner);
}

static bool name_taken(const task_types *self, const char *name) {
    for (size_t i = 0; i < self->types.count; i++)
        if (strcmp(self->types.items[i].name, name) == 0)
            return true;
    return false;
}

uint32_t task_types_find(task_types *self, task_kind kind, uint64_t address, uint64_t site) {
    uint64_t key = address * TASK_KIND_COUNT + kind;
    uint32_t index = index_map_get(&self->by_code, key);
    if (index != INDEX_NONE)
        return index;

    task_type type = {.function = binary_map_name(&self->binaries, address),
                      .in_trace = GRAPH_NONE};
    bool anonymous = lacks_owner(type.function);
    type.owner = anonymous ? owner_of_site(self, kind == TASK_CHUNK ? address : site)
                           : memory_format("%s", type.function);
    char *plain = memory_format("%s%s%s", anonymous ? type.owner : "", type.function,
                                kind == TASK_CHUNK ? " (chunk)" : "");
    type.name = memory_format("%s", plain);
    for (unsigned number = 2; name_taken(self, type.name); number++) {
        free(type.name);
        type.name = memory_format("%s #%u", plain, number);
    }
    free(plain);
    index = (uint32_t)self->types.count;
    VECTOR_PUSH(self->types, type);
    index_map_put(&self->by_code, key, index);
    return index;
}

uint32_t task_types_in_trace(task_types *self, uint32_t type, trace_writer *writer) {
    task_type *entry = &self->types.items[type];
    if (entry->in_trace == GRAPH_NONE)
        entry->in_trace = trace_writer_add_type(writer, entry->name);
    return entry->in_trace;
}

void task_types_restart(task_types *self) {
    for (size_t i = 0; i < self->types.count; i++)
        self->types.items[i].in_trace = GRAPH_NONE;
}
