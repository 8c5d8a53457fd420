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
#include "models/shadow/shadow_visit.h"

typedef struct shadow shadow;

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
