// Turns a ChampSim record into micro-ops. The record names registers and addresses but no
// operation, so every computation becomes UOP_INT_ALU.
#pragma once

#include "traces/foreign/champsim.h"

#define CHAMPSIM_MAX_UOPS 16

// Numbers ChampSim's 255 registers as ours, in the order in which they appear. All zeros to begin.
typedef struct {
    uint8_t ours[256];
    unsigned count;
} champsim_registers;

// Whether so many have appeared that some now share a number.
bool champsim_registers_overflowed(const champsim_registers *registers);

// Returns the count. The loads come in the record's order, and then the stores. The instruction's
// length is left at 1.
size_t champsim_decode(const champsim_record *record, champsim_registers *registers,
                       uop uops[CHAMPSIM_MAX_UOPS]);
