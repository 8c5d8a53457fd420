// Finds the caches, TLBs and memory with which the simulator would give the curve of random loads.
// What the simulator adds by itself, such as a walk's loads, is thus left out of each setting.
#pragma once

#include "host/calibrate/measurements.h"

// Sizes are in lines or entries, and times in cycles.
typedef enum {
    FIT_L1_LINES,
    FIT_L2_LINES,
    FIT_L3_LINES, // with the L2's, whether or not it includes them
    FIT_L1_CYCLES,
    FIT_L2_CYCLES,
    FIT_L3_CYCLES,
    FIT_MEMORY_CYCLES, // in all, with a row to open
    FIT_DTLB_ENTRIES,
    FIT_STLB_ENTRIES,
    FIT_STLB_CYCLES,
    FIT_WALK_CYCLES,
    FIT_COUNT
} fit_value;

typedef struct {
    double values[FIT_COUNT];
    uint64_t page_bytes;
    bool is_nested;
} load_model;

typedef struct {
    double cycles;      // of a dependent load, without the addition after it
    double walk_cycles; // the part for which it keeps a walker busy
} load_time;

load_time load_model_time(const load_model *model, const load_point *point);

// Moves each value within its bounds, and returns the typical relative misfit that is left.
double load_model_fit(load_model *model, const load_model *least, const load_model *most,
                      const load_curve *curve);
