// Packs the engine's 64-bit words for the link to a board; rtl/board/unpacker.sv undoes it.
//
// Both ends hash the last few words, without their data addresses, into a context, and remember the
// word that last followed each context. In a loop that is the same micro-op, with a nearby address.
// A word travels as a mask of the bytes that differ from that prediction, and then those bytes.
#pragma once

#include <stdbool.h>

#include "base/vector.h"

#define BOARD_CONTEXT_BITS 10

// All zeros is the state at the start of a session.
typedef struct {
    uint64_t predicted[1 << BOARD_CONTEXT_BITS];
    bool known[1 << BOARD_CONTEXT_BITS];
    uint32_t context;
} board_packer;

// Appends the packed words, padded to a multiple of four bytes.
void board_pack(board_packer *self, const uint64_t *words, size_t count, byte_vector *bytes);
