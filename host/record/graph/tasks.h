// Explicit tasks and plain threads.
#pragma once

#include "host/record/graph/live.h"

void tasks_take(builder *self, live_task *task, wire_kind kind, const uint64_t *words);
