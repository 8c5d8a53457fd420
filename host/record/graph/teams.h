// Parallel regions, with their barriers and the loops whose chunks the runtime hands out.
#pragma once

#include "host/record/graph/live.h"

void teams_take(builder *self, live_task *task, wire_kind kind, const uint64_t *words);
void team_enter_trace(builder *self, live_team *team);
// Makes the members' barriers match, and orders the loops' chunks.
void team_leave_trace(builder *self, live_team *team);
void team_free(live_team *team);
