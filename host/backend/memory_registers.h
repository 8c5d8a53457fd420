// The engine's registers that describe the caches, the interconnect and DRAM.
#pragma once

#include "hls/protocol.h"
#include "models/machine/machine_rules.h"

// As registers_from_machine, of which it is a part. REGISTER_CORES must have been set.
void memory_registers_set(const machine *arch, const uint64_t capacities[CAPACITY_COUNT],
                          uint32_t registers[REGISTER_COUNT], machine_findings *errors);
