// A shadow of the machine's caches and TLBs, which follows units by their footprints in the order
// and on the cores that they run. It costs a few operations per page, not per access, so it can
// follow a whole program. It tells the model where a unit finds its data. On a plain machine it
// also tells the engine what the caches would hold had everything before been simulated.
//
// Its private caches are fully associative, and a unit makes all its accesses at once, as it
// starts.
#pragma once

#include "models/machine/machine.h"
#include "models/machine/placement.h"
#include "models/profile/footprint.h"

typedef struct shadow shadow;
typedef VECTOR(line_placement) placement_vector;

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

// With `thinning` above 1, a power of two, it follows only one page in that many through caches
// that are as much smaller, and scales up what it finds. That is rough, and gives no valid
// placements.
shadow *shadow_create(const machine *arch, unsigned cores, unsigned thinning);
void shadow_destroy(shadow *self);

// Runs a unit on `core` until shadow_leave. If the engine is to time it, pass `placements`: what is
// appended there gives the engine those of the unit's lines that it does not have yet.
shadow_visit shadow_enter(shadow *self, unsigned core, const unit_lines *entering,
                          placement_vector *placements);
void shadow_leave(shadow *self, unsigned core);

// Notes that the engine's caches are being emptied, and gives the shares of fills that cost a
// write-back in the caches of `core` and in the last shared one.
void shadow_flush_engine(shadow *self, unsigned core, double *dirty_private, double *dirty_shared);
