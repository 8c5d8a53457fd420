// Which stretch between global barriers each unit lies in. That follows from the graph alone.
#pragma once

#include "traces/format/graph.h"

// By unit, the number of global barriers before it; release with free(). Those are the barriers and
// ends of the initial task's parallel regions, and the barriers of its plain threads.
uint32_t *epochs_find(const task_graph *graph);
