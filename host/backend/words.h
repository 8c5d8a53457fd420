// Builds the words of a core's stream. All but addresses and mispredictions is static, so a block
// can be encoded once and patched for each execution.
#pragma once

#include <stdbool.h>

#include "hls/protocol.h"
#include "traces/isa/uop.h"

// Opens each line of code that a block covers. It may be left out when the stream's previous fetch
// was of the same line.
static inline uint64_t word_fetch(uint64_t address) {
    return OPCODE_FETCH | address << WORD_ADDRESS;
}

static inline uint64_t word_control(unsigned control) {
    return OPCODE_CONTROL | (uint64_t)control << WORD_A;
}

// Makes the engine do to the loads and stores that follow what trace_relocate does for `core`.
static inline uint64_t word_relocate(unsigned core) {
    uint64_t offset = trace_relocate(TRACE_PRIVATE_BASE, core) - TRACE_PRIVATE_BASE;
    return word_control(CONTROL_OFFSET) | offset >> LINE_SHIFT << WORD_ADDRESS;
}

// The static part of a micro-op. A load has room for two sources and a store for no destination;
// neither uses flags.
uint64_t word_uop(const uop *op);

static inline uint64_t word_with_opcode(uint64_t word, unsigned opcode) {
    return word >> WORD_OPCODE_BITS << WORD_OPCODE_BITS | opcode;
}

static inline uint64_t word_with_operation(uint64_t word, unsigned operation) {
    return (word & ((UINT64_C(1) << WORD_OPERATION) - 1)) | (uint64_t)operation << WORD_OPERATION;
}

// Fields A and B alone, which hold the registers of an access's address.
static inline uint64_t word_address_sources(uint64_t word) {
    return word & ((UINT64_C(1) << WORD_C) - (UINT64_C(1) << WORD_A));
}

// ORed into a load or store. The address is the trace's own: see word_relocate.
static inline uint64_t word_address(uint64_t address) {
    return address << WORD_ADDRESS;
}

// ORed into a micro-op of the families UOP_BRANCH, UOP_JUMP and UOP_INDIRECT.
static inline uint64_t word_mispredicted(bool mispredicted) {
    return (uint64_t)mispredicted << WORD_MISPREDICTED;
}
