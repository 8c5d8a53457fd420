// Lines put straight into the engine's caches, to give a sample the state that it would have met.
#pragma once

#include <stdint.h>

#include "base/vector.h"

typedef enum {
    PLACE_READ,  // as if `core` had loaded it
    PLACE_WRITE, // as if `core` had stored to it
    // The same long ago: it has left the L1, unless that is the core's only private cache.
    PLACE_READ_OUTER,
    PLACE_WRITE_OUTER,
    PLACE_SHARED, // in the shared cache only, clean
    PLACE_SHARED_DIRTY,
} placement_kind;

// A line to put into the engine's caches, in no time and without counting it.
typedef struct {
    uint64_t address; // already relocated
    uint8_t core;
    uint8_t kind; // a placement_kind
} line_placement;

typedef VECTOR(line_placement) placement_vector;
