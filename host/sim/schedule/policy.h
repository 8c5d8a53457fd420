// What a core that falls free takes. Every choice takes constant time.
#pragma once

#include "host/sim/schedule/state.h"

// The task that an empty core runs next, or GRAPH_NONE.
uint32_t policy_take(scheduler *self, unsigned core);
