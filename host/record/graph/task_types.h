// Tells task types apart by the first code that a task runs, and names them after its function.
// Where a task was created would not do: for a `taskloop` that is inside the runtime.
#pragma once

#include "base/index_map.h"
#include "host/record/binary/binary.h"
#include "traces/format/writer.h"

// Types that have no code to go by.
enum {
    TYPE_UNKNOWN,
    TYPE_SERIAL
};

typedef struct {
    char *function; // as the file has it
    char *name;
    char *owner;       // the function of the source code that it is written in
    uint32_t in_trace; // GRAPH_NONE until the writer has it
} task_type;

typedef struct {
    binary_map binaries;
    VECTOR(task_type) types;
    index_map by_code;
} task_types;

void task_types_init(task_types *self);
void task_types_free(task_types *self);

// The type of a task that starts at `address`, and was created by the call at `site`.
uint32_t task_types_find(task_types *self, task_kind kind, uint64_t address, uint64_t site);
// The writer's index for a type, which it is given if need be.
uint32_t task_types_in_trace(task_types *self, uint32_t type, trace_writer *writer);
// Forgets those indices, for a new writer.
void task_types_restart(task_types *self);
