// What to do when no core is due although tasks remain.
#pragma once

#include "host/sim/schedule/state.h"

// Nothing is due, and tasks remain. Gets something moving, or describes the deadlock.
bool stall_resolve(scheduler *self, failure *why);
