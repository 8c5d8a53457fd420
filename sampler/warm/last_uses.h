// Thins footprints out, going back in time. What a cache holds of a line depends mostly on its last
// use, so the earlier ones can go.
#pragma once

#include "base/index_map.h"
#include "models/machine/machine.h"
#include "models/profile/footprint.h"
#include "sampler/plan.h"

typedef struct {
    uint64_t touched, written;
} page_lines;

// All zeros but for `private_lines` is an empty one.
typedef struct {
    double private_lines;                        // that a core's own caches hold
    VECTOR(warming_page) pages;                  // what is left, the latest first
    double lines, core_lines[MACHINE_MAX_CORES]; // in those
    // What is known to be done with each page later on: by each core, and by any.
    index_map places;
    VECTOR(page_lines) later;
} last_uses;

void last_uses_free(last_uses *self);
void last_uses_restart(last_uses *self);
// Adds a unit that ran before all that have been added.
void last_uses_add(last_uses *self, unit_lines lines, unsigned core);
// What is added from here on is kept even if it is used again by what has been.
void last_uses_forget(last_uses *self);
// Puts `pages` into the order in which they were used.
void last_uses_finish(last_uses *self);
