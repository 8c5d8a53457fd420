// The settings of [runtime], from what was measured.
#pragma once

#include "host/calibrate/measurements.h"
#include "host/calibrate/settings/sheet.h"

void runtime_derive(const measurements *found, sheet *out);
