#include "host/sim/words/templates.h"

#include "base/memory.h"
#include "hls/word.h"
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
    VECTOR(uop) uops;    // likewise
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

static bool reads(const uop *op, uint8_t number) {
    return op->sources[0] == number || op->sources[1] == number || op->sources[2] == number;
}

// Whether another addition takes the sum of `uops[index]`, if the block is a loop's body.
static bool feeds_addition(const uop *uops, size_t count, size_t index) {
    uint8_t sum = uops[index].destination;
    for (size_t i = 1; i <= count; i++) {
        const uop *later = &uops[(index + i) % count];
        if (later->kind == UOP_FP_ADD && reads(later, sum))
            return true;
        if (later->kind == UOP_VEC_MOVE && reads(later, sum))
            sum = later->destination;
        else if (later->destination == sum)
            return false;
    }
    return false;
}

// The engine knows a vector's load by its register, so the operand that a vector operation loads
// for itself takes the last of those, which only x87 code uses.
static void rename_vector_operand(uop *load, uop *next) {
    const uint8_t spare = FIRST_VECTOR_REGISTER + VECTOR_REGISTER_COUNT - 1;
    const uop_class family = uop_family(next->kind);
    if (!(load->flags & UOP_FUSES_LOAD) || family < UOP_FP_ADD || family > UOP_VEC_SHUFFLE ||
        reads(next, spare))
        return;
    for (size_t i = 0; i < UOP_SOURCE_COUNT; i++)
        next->sources[i] = next->sources[i] == load->destination ? spare : next->sources[i];
    load->destination = spare;
}

// `op` is one micro-op or two that have become one. `before` is the one before it, or NULL.
static void add_uop(encoder *self, const uop *op, const uop *before, bool is_late) {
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
        if (op->kind == UOP_ATOMIC && self->core->overlapping_atomics &&
            self->core->model != CORE_ONE_IPC)
            word = word_with_opcode(word, OPCODE_OPERATION);
        if (is_late)
            word = word_with_operation(word, OPERATION_LATE_ADD);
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
static uint16_t add_words(encoder *self, const code_block *block, const uop *recorded) {
    const uint64_t first_line = block->address >> LINE_SHIFT;
    uint64_t end = block->address, line = first_line;
    VECTOR_PUSH(self->made->words, word_fetch(line << LINE_SHIFT));
    const machine_core *core = self->core;
    self->uops.count = 0;
    VECTOR_APPEND(self->uops, recorded, block->uop_count);
    uop *uops = self->uops.items;
    for (size_t i = 0; i < block->uop_count; i++) {
        const uop *before = i > 0 ? &uops[i - 1] : NULL;
        if (i + 1 < block->uop_count &&
            (core->vector_loads || core->vector_load_cycles || core->vector_forward_cycles))
            rename_vector_operand(&uops[i], &uops[i + 1]);
        const bool is_late = uops[i].kind == UOP_FP_ADD && core->fp_add_exit_cycles &&
                             !feeds_addition(recorded, block->uop_count, i);
        uop op = uops[i];
        end += instruction_bytes(&op);
        if (i + 1 < block->uop_count && merges(&self->front, &op, &uops[i + 1]))
            end += instruction_bytes(&uops[++i]);
        while ((line + 1) << LINE_SHIFT < end)
            VECTOR_PUSH(self->made->words, word_fetch(++line << LINE_SHIFT));
        add_uop(self, &op, before, is_late);
    }
    return (uint16_t)(line - first_line);
}

static bool takes_slot(uint64_t word) {
    return WORD_OPCODE(word) == OPCODE_OPERATION ? !(word & BIT(WORD_FUSED))
                                                 : WORD_OPCODE(word) >= OPCODE_BRANCH;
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
        .is_call = kind == BRANCH_CALL || kind == BRANCH_INDIRECT_CALL || kind == BRANCH_RETURN,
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
    for (size_t i = result.first_word; i < made->words.count; i++)
        result.slots += takes_slot(made->words.items[i]);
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
    VECTOR_FREE(self.uops);
    return made;
}

void block_templates_free(block_templates *self) {
    free(self->blocks);
    VECTOR_FREE(self->words);
    VECTOR_FREE(self->access_words);
}
