// The verilator backend: rtl/, simulated clock by clock.
#pragma once

#include "host/backend/link.h"

engine_link *verilator_link_open(const char *device, failure *why);

// For tests: an engine whose registers and memories start with random contents, and whose input
// and output stall at random. No result may depend on `seed`, which is not 0. Only a model
// with assertions has the reset that this needs.
engine_link *verilator_link_open_unruly(uint32_t seed);
