// What the shadow tells of one unit.
#pragma once

#include "models/machine/machine.h"

// Lines that came from beyond the core's own caches: from a shared one or another core, and from
// DRAM.
typedef struct {
    uint32_t shared, memory;
} shadow_fills;

// Where a unit found its lines, the first time that it touched each.
typedef struct {
    uint32_t hits[CACHE_COUNT];
    uint32_t transfers; // from another core's cache
    uint32_t retaken;   // those of them that the other core had taken from this one
    uint32_t memory;
    uint32_t streamed;      // written past the caches
    uint32_t upgrades;      // hits that had to take the line from other readers
    uint32_t invalidations; // copies that its stores removed
    // Accesses to lines that a unit running on another core uses too, where either one writes.
    double contested_accesses;
    uint32_t contested_lines;
    // What it would add to `transfers`, or shed, if units that read the same lines at the same time
    // took turns to come first.
    double evened_transfers;
    double private_writebacks, memory_writebacks;
    uint32_t tlb_misses, walks, walk_loads; // for data, the first time that it used each page
    shadow_fills code, tables;              // of page tables
} shadow_visit;
