// Makes a machine file of measurements. It measures nothing itself.
#pragma once

#include "host/calibrate/measurements.h"
#include "models/machine/machine_rules.h"

typedef struct {
    machine arch;
    char *text;       // the file; release with free()
    const char *base; // the built-in machine that gave what was not measured
    unsigned measured_count;
} calibration;

// Adds a warning for each reason to doubt the result. The file repeats all the `warnings`.
calibration calibration_derive(const measurements *found, machine_findings *warnings);
