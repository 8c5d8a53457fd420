// Times loads from random lines, for footprints from within the L1 to the whole arena. Each load
// draws its line anew. A cache or a TLB that holds a part of the footprint then serves just that
// part of the loads, whatever it replaces and whatever is prefetched.
#pragma once

#include "host/calibrate/probes/arena.h"
#include "host/calibrate/trials.h"

void loads_add_probes(probe_list *probes, arena *memory, load_curve *curve);
