// Turns a machine into the engine's registers, and the engine's tallies into counters.
#pragma once

#include "hls/protocol.h"
#include "models/machine/counters.h"
#include "models/machine/machine_rules.h"

// Fills in all but REGISTER_QUEUE_WORDS, and adds an error for each setting that breaks the
// machine's own rules or that an engine with these capacities cannot take.
void registers_from_machine(const machine *arch, unsigned cores,
                            const uint64_t capacities[CAPACITY_COUNT],
                            uint32_t registers[REGISTER_COUNT], machine_findings *errors);

// The CPI stack adds up to `busy_cycles`.
counters counters_from_tallies(const uint32_t registers[REGISTER_COUNT],
                               const uint64_t tallies[TALLY_COUNT], uint64_t busy_cycles);
