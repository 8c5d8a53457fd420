// Builds the words of a core's stream. All but addresses and branch outcomes is static, so a block
// can be encoded once and patched for each execution.
#pragma once

#include "hls/protocol.h"
#include "traces/format/uop.h"

// Opens each line of code that a block covers. It may be left out when the stream's previous fetch
// was of the same line.
static inline uint64_t word_fetch(uint64_t address) {
    return OPCODE_FETCH | address << WORD_ADDRESS;
}

static inline uint64_t word_control(unsigned control) {
    return OPCODE_CONTROL | (uint64_t)control << WORD_A;
}

// The static part of a micro-op. `site` is an address that identifies a branch, such as the end of
// its block. A load has room for two sources and a store for no destination; neither uses flags.
uint64_t word_uop(const uop *op, uint64_t site);

// Each of these is ORed into the static part: of a load or store, of a conditional branch, and of
// an indirect one.
static inline uint64_t word_address(uint64_t address) {
    return address << WORD_ADDRESS;
}

static inline uint64_t word_taken(unsigned taken) {
    return (uint64_t)taken << WORD_OUTCOME;
}

static inline uint64_t word_target(uint64_t address) {
    return (address ^ address >> 16) << WORD_OUTCOME;
}
