// What sort of work each x86 instruction is. The table follows Sandy Bridge, and Haswell for the
// instructions that came later.
#pragma once

#include <Zydis/Zydis.h>
#include <stdbool.h>

#include "traces/format/uop.h"

#define X86_MAX_CHAIN 4

typedef struct {
    // Micro-ops of which each feeds the next, without loads and stores.
    uint8_t chain[X86_MAX_CHAIN];
    uint8_t length;
    uint8_t pops;     // of the x87 register stack
    bool only_moves;  // with a memory operand it is just a load or a store
    bool zeroes;      // with the same register twice it reads nothing
    bool approximate; // the real thing takes microcode, or a time that depends on the data
} x86_class;

// `operands` has room for ZYDIS_MAX_OPERAND_COUNT.
bool x86_parse(const uint8_t *bytes, size_t size_bytes, ZydisDecodedInstruction *instruction,
               ZydisDecodedOperand *operands);
x86_class x86_classify(const ZydisDecodedInstruction *instruction);

// Says why Valgrind refused the instruction in `bytes`, and what to do. NULL if it is one that is
// meant to trap. Release with free().
char *x86_explain_refusal(const uint8_t *bytes, size_t size_bytes);
