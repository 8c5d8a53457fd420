// Checks of a setting against what an engine can take. Each adds an error and returns false if not.
#pragma once

#include "models/machine/machine_rules.h"

#include <inttypes.h>
#include <stdio.h>

#define MAX_LATENCY 65535

// `rests_on` names the settings that decide the limit.
static inline bool within(const char *name, const char *rests_on, uint64_t value, uint64_t least,
                          uint64_t most, machine_findings *errors) {
    if (value >= least && value <= most)
        return true;
    char settings[sizeof errors->items->settings];
    snprintf(settings, sizeof settings, "%s %s", name, rests_on);
    return machine_findings_add(
        errors, settings, "%s is %" PRIu64 ", and the limit is %" PRIu64 "%s%s", name, value,
        value < least ? least : most, *rests_on ? ", set by " : "", rests_on);
}

static inline bool is_power_of_two(const char *name, uint32_t entries, machine_findings *errors) {
    return (entries && !(entries & (entries - 1))) ||
           machine_findings_add(errors, name, "%s is %u, and must be a power of two", name,
                                entries);
}
