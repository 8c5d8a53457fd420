// Locks, condition variables, semaphores and thread barriers.
//
// Locks are replayed in whatever order the simulated threads come. But a mutex that goes with a
// condition variable guards a hand-over, and a thread that found its data ready never called wait.
// So whoever takes such a mutex first waits for the notifications and waits recorded before it.
#pragma once

#include "host/record/graph/live.h"

void sync_take(builder *self, live_task *task, wire_kind kind, const uint64_t *words);
void sync_lock(builder *self, live_task *task, uint64_t address, bool shared);
void sync_unlock(builder *self, live_task *task, uint64_t address);
