// The lines that prefetchers fetch past the end of each run of lines in a footprint. Runs are taken
// to rise.
#pragma once

#include "models/machine/machine.h"
#include "models/profile/profile.h"

#define OVERSHOOT_RUNS 128

// By the length of the run; the last entry stands for all longer ones.
typedef struct {
    uint16_t lines[OVERSHOOT_RUNS];
} overshoot_table;

// Finds them by running the machine's own prefetchers.
overshoot_table overshoot_measure(const machine *arch);

// All zeros is the start of a footprint.
typedef struct {
    uint64_t run_start, run_end, reach; // in lines: the latest run, and the end of all overshoots
} overshoot_walk;

// Takes pages in rising order, and returns those of their untouched lines that are fetched. Pages
// with no touched lines may be left out, unless `reach` extends into them.
uint64_t overshoot_follow(const overshoot_table *table, overshoot_walk *walk, uint64_t page,
                          uint64_t touched);
