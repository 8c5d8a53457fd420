#include "host/backend/board/board_packer.h"

#include "hls/protocol.h"

enum {
    CONTEXT_SHIFT = 3,
    TOKEN_MAX_BYTES = 9,
    MASK_PADDING = 0xfe, // stands for no word; one that would have this mask is sent whole
    MASK_WHOLE = 0xff,
};

static uint32_t next_context(uint32_t previous, uint64_t word) {
    bool accesses = (word & ((1 << WORD_OPCODE_BITS) - 1)) >= OPCODE_LOAD;
    uint64_t folded = accesses ? word & ((1 << WORD_ADDRESS) - 1) : word;
    folded ^= folded >> 4 * BOARD_CONTEXT_BITS;
    folded ^= folded >> 2 * BOARD_CONTEXT_BITS;
    folded ^= folded >> BOARD_CONTEXT_BITS;
    return (uint32_t)(folded ^ previous << CONTEXT_SHIFT) & ((1 << BOARD_CONTEXT_BITS) - 1);
}

// Bit n is set if byte n is not zero.
static unsigned nonzero_bytes(uint64_t value) {
    const uint64_t low_bits = UINT64_C(0x7f7f7f7f7f7f7f7f);
    uint64_t top_bits = (((value & low_bits) + low_bits) | value) & ~low_bits;
    return (unsigned)((top_bits * UINT64_C(0x0002040810204081)) >> 56);
}

void board_pack(board_packer *self, const uint64_t *words, size_t count, byte_vector *bytes) {
    VECTOR_RESERVE(*bytes, count * TOKEN_MAX_BYTES + sizeof(uint32_t));
    uint8_t *out = bytes->items;
    size_t used = bytes->count;
    uint32_t context = self->context;
    for (size_t i = 0; i < count; i++) {
        uint64_t word = words[i];
        unsigned mask = nonzero_bytes(word ^ self->predicted[context]);
        if (mask == MASK_PADDING || !self->known[context])
            mask = MASK_WHOLE;
        out[used++] = (uint8_t)mask;
        for (; mask; mask &= mask - 1)
            out[used++] = (uint8_t)(word >> 8 * __builtin_ctz(mask));
        self->predicted[context] = word;
        self->known[context] = true;
        context = next_context(context, word);
    }
    while (used % sizeof(uint32_t))
        out[used++] = MASK_PADDING;
    bytes->count = used;
    self->context = context;
}
