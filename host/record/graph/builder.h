// Follows a recorded process's tasks, teams and threads, and writes them as a task graph. They are
// followed outside the region of interest too, since it may begin or end in the midst of them.
//
// builder.c holds the region; tasks.c, teams.c, sync.c and order.c each take one family of
// messages. Whatever the messages say, the graph replays without deadlock: every wait is
// for something that came earlier in the recording, and locks are taken in one order and never held
// while waiting.
#pragma once

#include "host/record/graph/live.h"

void builder_init(builder *self);
void builder_free(builder *self);
// Takes any message about tasks, teams, threads or synchronisation.
void builder_take(builder *self, wire_kind kind, const uint64_t *words);
// Call it before the running thread's instructions, of which the first is at `address`. Returns the
// task that they belong to, or NULL if they are to be left out.
live_task *builder_prepare(builder *self, uint64_t address);
void builder_begin_region(builder *self);
void builder_end_region(builder *self);
// Outside a region, forgets all that was written.
void builder_restart(builder *self);
