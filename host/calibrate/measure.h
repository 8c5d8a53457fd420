// Runs every microbenchmark that this host can run.
#pragma once

#include "host/calibrate/trials.h"
#include "models/machine/machine_rules.h"

// Adds a warning for what it had to leave out.
bool measure_host(const trial_plan *plan, measurements *found, machine_findings *warnings,
                  failure *why);
