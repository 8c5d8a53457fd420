// Moves the memory that follows a task to its core into the trace's private window.
#pragma once

#include "host/record/builder.h"

// `addresses` are the batch's, and have room for WIRE_SPARE_WORDS more.
void relocate_batch(builder *graph, live_task *task, const stream_batch *batch,
                    uint64_t *addresses);
