// What sort of work each x86 instruction is. The table follows Sandy Bridge, and Haswell for the
// instructions that came later.
#pragma once

#include <Zydis/Zydis.h>
#include <stdbool.h>

#include "traces/isa/uop.h"

#define X86_MAX_CHAIN 4

typedef struct {
    // Micro-ops of which each feeds the next, without loads and stores.
    uint8_t chain[X86_MAX_CHAIN];
    uint8_t length;
    uint8_t pops;         // of the x87 register stack
    bool only_moves;      // with a memory operand it is just a load or a store
    bool zeroes;          // with the same register twice it reads nothing
    bool approximate;     // the real thing takes microcode, or a time that depends on the data
    bool fuses;           // some cores fuse it with a conditional branch
    bool is_split;        // newer cores do its two micro-ops as one
    bool bypasses_caches; // its store is non-temporal
} x86_class;

// All zeros to begin with.
typedef struct {
    x86_class by_mnemonic[ZYDIS_MNEMONIC_MAX_VALUE + 1];
} x86_memo;

// `operands` has room for ZYDIS_MAX_OPERAND_COUNT.
bool x86_parse(const uint8_t *bytes, size_t size_bytes, ZydisDecodedInstruction *instruction,
               ZydisDecodedOperand *operands);
x86_class x86_classify(x86_memo *memo, const ZydisDecodedInstruction *instruction,
                       const ZydisDecodedOperand *operands);

// Says why Valgrind refused the instruction in `bytes`, and what to do. NULL if it is one that is
// meant to trap. Release with free().
char *x86_explain_refusal(const uint8_t *bytes, size_t size_bytes);
