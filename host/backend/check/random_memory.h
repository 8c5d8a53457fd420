// The caches, interconnect and DRAM of the differential test's random machines.
#pragma once

#include "base/random.h"
#include "hls/protocol.h"
#include "models/machine/machine.h"

void random_memory_draw(random_source *random, const uint64_t capacities[CAPACITY_COUNT],
                        machine *arch);
