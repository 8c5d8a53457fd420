// Finds how much a core holds in flight. Two chains of loads miss every cache, with fillers between
// them. They overlap until the fillers no longer fit, and then take twice as long.
#pragma once

#include "host/calibrate/probes/arena.h"
#include "host/calibrate/trials.h"

void windows_add_probes(probe_list *probes, arena *memory, window_curve *curves);
