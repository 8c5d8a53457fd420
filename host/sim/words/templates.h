// Every block of a trace as the engine's words for one machine, with all that is the same each time
// it runs: fusion and eliminated moves, but no address, prediction or fetch cost.
#pragma once

#include "base/vector.h"
#include "models/predictors/predictor.h"

// Blocks are copied in pieces of this fixed size, past their end, since most then take one piece
// and no branch depends on their length.
#define TEMPLATE_COPY_WORDS 8
#define TEMPLATE_NO_BRANCH BRANCH_KIND_COUNT

typedef struct {
    uint32_t first_word; // the fetch of its first line
    uint32_t word_count;
    uint32_t first_access;
    uint16_t accesses, instructions;
    uint64_t address;
    uint16_t more_lines; // of code, after the first
    uint16_t size_bytes;
    uint16_t slots; // of the ROB
    uint8_t branch; // the branch_kind that it ends in, if the predictor hears of it
    bool always_taken : 1;
    bool is_call : 1;          // or a return
    bool takes_fetch_cost : 1; // its last word has room for one
    bool is_fast_string : 1;   // it ends in a round of `rep movs` or `rep stos`
} block_template;

typedef struct {
    block_template *blocks;
    VECTOR(uint64_t) words;
    // Where each address goes among its block's words. That of a prefetch which the machine ignores
    // goes just past them, where the next block overwrites it.
    VECTOR(uint32_t) access_words;
    size_t most_words, most_accesses; // of a block
} block_templates;

// Keeps only the micro-ops that matter in the mode `control`: CONTROL_TIMED, CONTROL_WARM or
// CONTROL_REHEARSE. `branch_kinds` has a bit for each kind that the predictor hears of.
block_templates block_templates_create(const code_table *code, const machine_core *core,
                                       unsigned control, unsigned branch_kinds);
void block_templates_free(block_templates *self);
