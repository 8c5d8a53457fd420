// Tells whether the program's structure puts an earlier moment of one task before the present of
// another, or whether only the recording did. It knows creation, waits, dependences and barriers,
// and remembers the latest tasks only. In doubt, it says that there is an order.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint32_t id;           // its index in the trace, plus one
    uint32_t parent;       // an id, or 0
    uint32_t parent_waits; // how often that had waited when it created this one
    uint32_t level;        // the longest chain of dependences that ends here
    uint32_t first_edge, edge_count;
    uint32_t search; // the latest that came by
    bool undeferred;
} lineage_node;

typedef struct {
    lineage_node node;
    uint32_t waits; // the owner counts each wait for children
    uint32_t phase; // the owner names the stretch between two barriers of a team
} lineage_task;

typedef struct {
    uint32_t task, phase;
    uint32_t latest; // the newest task at that time
} lineage_moment;

// All zeros to begin with.
typedef struct {
    lineage_node *nodes;
    uint32_t *edges;
    uint32_t latest, edge_count, searches;
} lineage;

// The task inherits its phase from `parent`, which may be NULL.
void lineage_add(lineage *self, lineage_task *task, uint32_t in_trace, const lineage_task *parent,
                 bool undeferred);
// A task's predecessors come one after another.
void lineage_add_predecessor(lineage *self, lineage_task *task, uint32_t in_trace);
bool lineage_orders(lineage *self, lineage_moment earlier, const lineage_task *task);
void lineage_free(lineage *self);

static inline lineage_moment lineage_now(const lineage *self, const lineage_task *task) {
    return (lineage_moment){task->node.id, task->phase, self->latest};
}
