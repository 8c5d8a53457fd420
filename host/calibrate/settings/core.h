// The settings of [core], from what was measured.
#pragma once

#include "host/calibrate/measurements.h"
#include "host/calibrate/settings/sheet.h"

// Micro-ops in a cycle, from the time of each.
double core_width(double cycles);
// How many fillers fit beside the two loads; 0 if the curve shows no step.
double core_window(const window_curve *curve);

void core_derive(const measurements *found, sheet *out);
