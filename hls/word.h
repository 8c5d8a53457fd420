// The fields of a word of a core's stream.
#pragma once

#include "hls/portable.h"
#include "hls/protocol.h"

#define WORD_OPCODE(word) FIELD(word, 0, WORD_OPCODE_BITS)
#define WORD_REGISTER(word, field) ((word) >> (field)&63)
// FLAGS_REGISTER if the word has that bit, and otherwise register 0.
#define WORD_FLAGS(word, bit) (((word) >> (bit)&1) * FLAGS_REGISTER)
#define WORD_LINE(word) ((word) >> (WORD_ADDRESS + LINE_SHIFT))
#define WORD_OPERATION_INDEX(word) ((word) >> WORD_OPERATION)

HOT bool opcode_is_request(uint32_t opcode) {
    return opcode >= OPCODE_PREFETCH_L1 && opcode <= OPCODE_WALK;
}

// The cache at which a prefetch or a walk starts.
HOT uint32_t request_level(uint32_t opcode) {
    return opcode < OPCODE_PREFETCH_L2 ? LEVEL_L1D : LEVEL_L2;
}

HOT bool loads_vector(uint64_t word) {
    return WORD_REGISTER(word, WORD_C) - FIRST_VECTOR_REGISTER < VECTOR_REGISTER_COUNT;
}

HOT uint64_t load_operation(uint64_t word) {
    bool indexed = WORD_REGISTER(word, WORD_B) - 1 < FIRST_HOST_REGISTER - 1 && FIELD(word, 0, 3);
    return loads_vector(word) ? OPERATION_VECTOR_LOAD
           : indexed          ? OPERATION_INDEXED_LOAD
                              : OPERATION_LOAD;
}

// Where a load or store goes on the core whose private addresses are moved by `offset`.
HOT uint64_t access_address(uint64_t word, uint64_t offset) {
    return (word >> WORD_ADDRESS) + (offset & (0 - (word >> 63)));
}

// Not for a streaming store, whose opcode holds no size.
HOT bool access_is_split(uint64_t word) {
    return FIELD(word, WORD_ADDRESS, LINE_SHIFT) + (1U << FIELD(word, 0, 3)) > 1U << LINE_SHIFT;
}

// An access that crosses a line runs as two micro-ops, and the second gives a load's result.
HOT uint64_t split_first(uint64_t word) {
    return WORD_OPCODE(word) < OPCODE_STORE ? word & ~((uint64_t)63 << WORD_C) : word;
}

HOT uint64_t split_second(uint64_t word) {
    return (word & (BIT(WORD_ADDRESS) - 1) & ~BIT(WORD_FIRST)) | (WORD_LINE(word) + 1)
                                                                     << (WORD_ADDRESS + LINE_SHIFT);
}
