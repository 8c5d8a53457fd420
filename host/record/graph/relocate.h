// Moves the memory that follows a task to its core into the trace's private area, and recycled
// heap blocks apart.
#pragma once

#include "host/record/graph/live.h"

// `addresses` are the batch's, and have room for WIRE_SPARE_WORDS more.
void relocate_batch(builder *graph, live_task *task, const stream_batch *batch,
                    uint64_t *addresses);
// Takes a message from the allocator's wrappers.
void relocate_follow_heap(builder *graph, live_task *task, wire_kind kind, uint64_t word);
// Call it when an explicit task has entered the trace.
void relocate_add_child(builder *graph, live_task *creator, live_task *child);
