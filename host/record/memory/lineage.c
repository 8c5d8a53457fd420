#include "host/record/memory/lineage.h"

#include <stdlib.h>

#include "base/memory.h"

#define KEPT_NODES (1U << 16)
#define KEPT_EDGES (1U << 18)
#define MAX_SEARCHED_EDGES 512

static lineage_node *find(const lineage *self, uint32_t id) {
    lineage_node *node = &self->nodes[id % KEPT_NODES];
    return id != 0 && node->id == id ? node : NULL;
}

void lineage_add(lineage *self, lineage_task *task, uint32_t in_trace, const lineage_task *parent,
                 bool undeferred) {
    if (!self->nodes) {
        self->nodes = MEMORY_NEW(lineage_node, KEPT_NODES);
        self->edges = MEMORY_NEW(uint32_t, KEPT_EDGES);
    }
    task->node = (lineage_node){.id = in_trace + 1, .undeferred = undeferred};
    if (parent) {
        task->node.parent = parent->node.id;
        task->node.parent_waits = parent->waits;
        task->phase = parent->phase;
        self->latest = task->node.id;
    }
    self->nodes[task->node.id % KEPT_NODES] = task->node;
}

void lineage_add_predecessor(lineage *self, lineage_task *task, uint32_t in_trace) {
    lineage_node *node = &task->node;
    const lineage_node *predecessor = find(self, in_trace + 1);
    if (!predecessor)
        return;
    if (node->edge_count++ == 0)
        node->first_edge = self->edge_count;
    self->edges[self->edge_count++ % KEPT_EDGES] = predecessor->id;
    if (node->level <= predecessor->level)
        node->level = predecessor->level + 1;
    self->nodes[node->id % KEPT_NODES] = *node;
}

// Searches backwards from `last`, through the tasks that could lie between the two.
static bool depends_on(lineage *self, const lineage_node *last, const lineage_node *first) {
    const lineage_node *waiting[MAX_SEARCHED_EDGES + 1];
    size_t count = 0;
    size_t searched = 0;
    self->searches++;
    if (last->level > first->level)
        waiting[count++] = last;
    while (count > 0) {
        const lineage_node *node = waiting[--count];
        searched += node->edge_count;
        if (searched > MAX_SEARCHED_EDGES || self->edge_count - node->first_edge > KEPT_EDGES)
            return true;
        for (uint32_t i = 0; i < node->edge_count; i++) {
            uint32_t id = self->edges[(node->first_edge + i) % KEPT_EDGES];
            lineage_node *next = find(self, id);
            if (id == first->id)
                return true;
            if (next && id > first->id && next->level > first->level &&
                next->search != self->searches) {
                next->search = self->searches;
                waiting[count++] = next;
            }
        }
    }
    return false;
}

// Climbs from both tasks to where their branches part. A wait there counts for the whole branch.
bool lineage_orders(lineage *self, lineage_moment earlier, const lineage_task *task) {
    if (earlier.phase != task->phase || earlier.task == task->node.id)
        return true;
    const lineage_node *first = find(self, earlier.task);
    const lineage_node *last = &task->node;
    while (first && last) {
        if (first->parent == last->id)
            return first->undeferred || first->parent_waits != task->waits;
        if (last->parent == first->id)
            return last->id > earlier.latest;
        if (first->parent == last->parent)
            return first->parent != 0 && first->id < last->id &&
                   (first->undeferred || first->parent_waits != last->parent_waits ||
                    depends_on(self, last, first));
        if (first->parent > last->parent)
            first = find(self, first->parent);
        else
            last = find(self, last->parent);
    }
    return true;
}

void lineage_free(lineage *self) {
    free(self->nodes);
    free(self->edges);
}
