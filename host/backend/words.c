#include "host/backend/words.h"

#include <assert.h>

static_assert((int)UOP_BRANCH == OPCODE_BRANCH && (int)UOP_JUMP == OPCODE_JUMP &&
                  (int)UOP_INDIRECT == OPCODE_INDIRECT && (int)UOP_FENCE == OPCODE_FENCE,
              "these families are their own opcodes");
static_assert((int)UOP_LOAD == OPERATION_LOAD && (int)UOP_STORE == OPERATION_STORE &&
                  (int)UOP_CLASS_COUNT <= OPERATION_INDEXED_LOAD,
              "a micro-op's class is its operation's index");
static_assert(TRACE_ADDRESS_BITS == WORD_ADDRESS_BITS &&
                  TRACE_PRIVATE_BASE == UINT64_C(1) << (WORD_ADDRESS_BITS - 1) &&
                  TRACE_LINE_BYTES == 1 << LINE_SHIFT,
              "the engine takes a trace's addresses as they are");

// The size only decides whether an access reaches into a second line. Rounding the few odd sizes
// down never invents such a line.
static uint64_t size_code(unsigned bytes) {
    uint64_t code = 0;
    while (code < LINE_SHIFT && 2U << code <= bytes)
        code++;
    return code;
}

static uint64_t source_fields(const uop *op) {
    uint64_t fields = 0;
    for (int i = UOP_SOURCE_COUNT - 1; i >= 0; i--)
        if (op->sources[i])
            fields = fields << (WORD_B - WORD_A) | op->sources[i];
    return fields << WORD_A;
}

uint64_t word_uop(const uop *op) {
    const uop_class family = uop_family(op->kind);
    uint64_t word = source_fields(op) | (uint64_t)((op->flags & UOP_FIRST) != 0) << WORD_FIRST;
    if (family == UOP_STORE)
        return word | (OPCODE_STORE + size_code(op->access_bytes));
    if (family == UOP_LOAD) {
        word &= (UINT64_C(1) << WORD_C) - 1;
        word |= (uint64_t)op->destination << WORD_C;
        return word | (OPCODE_LOAD + size_code(op->access_bytes));
    }
    word |= family < UOP_BRANCH ? OPCODE_OPERATION : (unsigned)family;
    word |= (uint64_t)op->kind << WORD_OPERATION | (uint64_t)op->destination << WORD_DESTINATION;
    word |= (uint64_t)((op->flags & UOP_READS_FLAGS) != 0) << WORD_READS_FLAGS;
    word |= (uint64_t)((op->flags & UOP_WRITES_FLAGS) != 0) << WORD_WRITES_FLAGS;
    return word;
}
