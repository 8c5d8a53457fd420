#include "host/sim/words/templates.h"

#include "base/memory.h"
#include "host/backend/words.h"
#include "host/sim/words/fetch_path.h"

#define NO_WORD UINT32_MAX
#define LONG_BLOCK 8 // instructions; a shorter one leaves its fetch cost to the next

typedef struct {
    block_templates *made;
    const machine_core *core;
    machine_front_end front; // what is in effect of it
    unsigned control, branch_kinds;
    uint32_t first_word; // of the block at hand
} encoder;

static branch_kind branch_kind_of(const uop *op) {
    switch (uop_family(op->kind)) {
    case UOP_BRANCH:
        return BRANCH_CONDITIONAL;
    case UOP_JUMP:
        return op->kind == UOP_CALL     ? BRANCH_CALL
               : op->kind == UOP_RETURN ? BRANCH_RETURN
                                        : BRANCH_JUMP;
    case UOP_INDIRECT:
        return op->kind == UOP_INDIRECT_CALL ? BRANCH_INDIRECT_CALL : BRANCH_INDIRECT_JUMP;
    default:
        return TEMPLATE_NO_BRANCH;
    }
}

static void add_addressed(encoder *self, uint64_t word) {
    VECTOR_PUSH(self->made->access_words, (uint32_t)self->made->words.count - self->first_word);
    VECTOR_PUSH(self->made->words, word);
}

static void add_software_prefetch(encoder *self, const uop *op) {
    const bool is_timed = self->control == CONTROL_TIMED;
    const uint64_t word = word_uop(op);
    if (!self->core->software_prefetches) {
        VECTOR_PUSH(self->made->access_words, NO_WORD);
        if (is_timed)
            VECTOR_PUSH(self->made->words, word);
        return;
    }
    if (is_timed)
        VECTOR_PUSH(self->made->words, word_with_operation(word, OPERATION_PREFETCH));
    const prefetch_target target = op->access_bytes;
    const bool stays_out = target == PREFETCH_L2 || target == PREFETCH_L3;
    add_addressed(self, word_address_sources(word) |
                            (stays_out                      ? OPCODE_PREFETCH_L2
                             : target == PREFETCH_FOR_WRITE ? OPCODE_PREFETCH_WRITE
                                                            : OPCODE_PREFETCH_L1));
}

static bool is_eliminated(const machine_front_end *front, const uop *op) {
    return op->kind == UOP_INT_MOVE
               ? front->eliminates_integer_moves
               : front->eliminates_vector_moves &&
                     (op->kind == UOP_VEC_MOVE || op->kind == UOP_VEC_INT_MOVE);
}

// `op` is one micro-op or two that have become one. `before` is the one before it, or NULL.
static void add_uop(encoder *self, const uop *op, const uop *before) {
    if (self->control == CONTROL_REHEARSE)
        return;
    uint64_t word = word_uop(op);
    if (op->kind == UOP_PREFETCH) {
        add_software_prefetch(self, op);
    } else if (uop_is_access(op->kind)) {
        const bool streams = op->kind == UOP_STORE_NT && self->core->streaming_stores;
        add_addressed(self, streams ? word_with_opcode(word, OPCODE_STREAMING_STORE) : word);
    } else if (self->control == CONTROL_TIMED) {
        if (is_eliminated(&self->front, op))
            word = word_with_operation(word, OPERATION_FREE);
        if (self->front.fuses_loads && before && before->flags & UOP_FUSES_LOAD &&
            uop_family(op->kind) < UOP_LOAD)
            word |= UINT64_C(1) << WORD_FUSED;
        VECTOR_PUSH(self->made->words, word);
    }
}

// Whether the core does `op` and the one after it as one micro-op, which it then is.
static bool merges(const machine_front_end *front, uop *op, const uop *next) {
    if (front->fuses_branches && op->flags & UOP_FUSES_BRANCH) {
        op->kind = next->kind;
        return true;
    }
    if (!front->has_three_inputs || !(next->flags & UOP_SECOND_HALF))
        return false;
    op->destination = next->destination;
    op->flags |= next->flags & UOP_WRITES_FLAGS;
    return true;
}

static unsigned instruction_bytes(const uop *op) {
    return op->flags & UOP_FIRST ? op->instruction_bytes : 0;
}

// Each line is fetched just before the first instruction that has a byte in it. Returns how many
// lines follow the first.
static uint16_t add_words(encoder *self, const code_block *block, const uop *uops) {
    const uint64_t first_line = block->address >> LINE_SHIFT;
    uint64_t end = block->address, line = first_line;
    VECTOR_PUSH(self->made->words, word_fetch(line << LINE_SHIFT));
    for (size_t i = 0; i < block->uop_count; i++) {
        const uop *before = i > 0 ? &uops[i - 1] : NULL;
        uop op = uops[i];
        end += instruction_bytes(&op);
        if (i + 1 < block->uop_count && merges(&self->front, &op, &uops[i + 1]))
            end += instruction_bytes(&uops[++i]);
        while ((line + 1) << LINE_SHIFT < end)
            VECTOR_PUSH(self->made->words, word_fetch(++line << LINE_SHIFT));
        add_uop(self, &op, before);
    }
    return (uint16_t)(line - first_line);
}

static block_template encode_block(encoder *self, const code_block *block, const uop *uops) {
    block_templates *made = self->made;
    self->first_word = (uint32_t)made->words.count;
    const uop *last = &uops[block->uop_count - 1];
    const branch_kind kind = branch_kind_of(last);
    block_template result = {
        .first_word = self->first_word,
        .first_access = (uint32_t)made->access_words.count,
        .instructions = block->instructions,
        .address = block->address,
        .size_bytes = block->size_bytes,
        .always_taken = kind != BRANCH_CONDITIONAL && kind != TEMPLATE_NO_BRANCH,
        .is_fast_string = self->core->fast_strings && last->flags & UOP_REPEATED};
    // Microcode counts a string's rounds, and no predictor hears of them.
    result.branch =
        self->branch_kinds >> kind & 1 && !result.is_fast_string ? kind : TEMPLATE_NO_BRANCH;
    result.more_lines = add_words(self, block, uops);
    if (self->control == CONTROL_TIMED) {
        const bool needs_bubble = kind == TEMPLATE_NO_BRANCH && fetch_is_limited(&self->front) &&
                                  block->instructions >= LONG_BLOCK;
        if (needs_bubble)
            VECTOR_PUSH(made->words, OPCODE_BUBBLE);
        result.takes_fetch_cost = needs_bubble || kind != TEMPLATE_NO_BRANCH;
    }
    result.word_count = (uint32_t)made->words.count - result.first_word;
    for (size_t i = result.first_access; i < made->access_words.count; i++)
        if (made->access_words.items[i] == NO_WORD)
            made->access_words.items[i] = result.word_count;
    result.accesses = (uint16_t)(made->access_words.count - result.first_access);
    return result;
}

block_templates block_templates_create(const code_table *code, const machine_core *core,
                                       unsigned control, unsigned branch_kinds) {
    block_templates made = {.blocks = MEMORY_NEW(block_template, code->block_count)};
    encoder self = {.made = &made, .core = core, .control = control, .branch_kinds = branch_kinds};
    if (core->model != CORE_ONE_IPC) // which counts instructions, and nothing else of theirs
        self.front = core->front;
    for (uint32_t i = 0; i < code->block_count; i++) {
        const code_block *block = &code->blocks[i];
        const block_template result = encode_block(&self, block, code->uops + block->first_uop);
        made.blocks[i] = result;
        made.most_words = result.word_count > made.most_words ? result.word_count : made.most_words;
        made.most_accesses =
            result.accesses > made.most_accesses ? result.accesses : made.most_accesses;
    }
    for (int i = 0; i < TEMPLATE_COPY_WORDS; i++)
        VECTOR_PUSH(made.words, 0);
    VECTOR_RESERVE(made.access_words, 1);
    return made;
}

void block_templates_free(block_templates *self) {
    free(self->blocks);
    VECTOR_FREE(self->words);
    VECTOR_FREE(self->access_words);
}
