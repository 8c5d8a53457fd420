// The settings of the caches, the TLBs, the interconnect and DRAM, from what was measured.
#pragma once

#include "host/calibrate/measurements.h"
#include "host/calibrate/settings/sheet.h"

// The sheet has the clock and the L1's latency. Returns how far off the latencies typically stay.
double memory_derive(const measurements *found, sheet *out);
