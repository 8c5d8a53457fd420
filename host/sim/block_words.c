#include "host/sim/block_words.h"

#include <string.h>

#include "base/memory.h"
#include "base/vector.h"
#include "host/backend/words.h"

// Blocks are copied in pieces of this fixed size, past their end, since most then take one piece
// and no branch depends on their length.
#define COPY_WORDS 8
#define NO_BRANCH BRANCH_KIND_COUNT

typedef struct {
    uint32_t first_word; // the fetch of its first line
    uint32_t word_count;
    uint32_t first_access;
    uint16_t accesses, instructions;
    uint64_t address;
    uint16_t more_lines; // of code, after the first
    uint16_t size_bytes;
    uint8_t branch; // the branch_kind that it ends in, if the predictor hears of it, or NO_BRANCH
    bool always_taken;
} block_template;

struct block_words {
    block_template *blocks;
    VECTOR(uint64_t) words;
    VECTOR(uint32_t) access_words; // where each load and store lies in its block's words
    size_t longest_words;
    const branch_predictor *predictor;
    unsigned heard_kinds;
    bool is_timed;
};

#define NO_WORD UINT32_MAX

static bool matters(const uop *op, unsigned control) {
    return control == CONTROL_TIMED || (control == CONTROL_WARM && uop_is_access(op->kind));
}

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
        return NO_BRANCH;
    }
}

// Each line is fetched just before the first instruction that has a byte in it.
static block_template encode_block(block_words *self, const code_block *block, const uop *uops,
                                   unsigned control) {
    block_template result = {.first_word = (uint32_t)self->words.count,
                             .first_access = (uint32_t)self->access_words.count,
                             .instructions = block->instructions,
                             .address = block->address,
                             .size_bytes = block->size_bytes};
    const branch_kind kind = branch_kind_of(&uops[block->uop_count - 1]);
    result.branch = self->heard_kinds >> kind & 1 ? kind : NO_BRANCH;
    result.always_taken = kind != BRANCH_CONDITIONAL;
    uint64_t end = block->address;
    uint64_t line = block->address >> LINE_SHIFT;
    VECTOR_PUSH(self->words, word_fetch(line << LINE_SHIFT));
    for (const uop *op = uops; op < uops + block->uop_count; op++) {
        end += op->flags & UOP_FIRST ? op->instruction_bytes : 0;
        for (; (line + 1) << LINE_SHIFT < end; result.more_lines++)
            VECTOR_PUSH(self->words, word_fetch(++line << LINE_SHIFT));
        if (op->kind == UOP_PREFETCH && (control == CONTROL_TIMED || control == CONTROL_WARM))
            VECTOR_PUSH(self->access_words, NO_WORD);
        if (!matters(op, control))
            continue;
        if (uop_is_access(op->kind))
            VECTOR_PUSH(self->access_words, (uint32_t)self->words.count - result.first_word);
        VECTOR_PUSH(self->words, word_uop(op));
    }
    result.word_count = (uint32_t)self->words.count - result.first_word;
    // A prefetch's address goes just past the block's words, where the next block overwrites it.
    for (size_t i = result.first_access; i < self->access_words.count; i++)
        if (self->access_words.items[i] == NO_WORD)
            self->access_words.items[i] = result.word_count;
    result.accesses = (uint16_t)(self->access_words.count - result.first_access);
    return result;
}

block_words *block_words_create(const code_table *code, unsigned control,
                                const branch_predictor *predictor, const machine_core *core) {
    block_words *self = MEMORY_NEW(block_words, 1);
    self->predictor = predictor;
    self->heard_kinds = predictor->kinds(core);
    self->is_timed = control == CONTROL_TIMED;
    self->blocks = MEMORY_NEW(block_template, code->block_count);
    for (uint32_t i = 0; i < code->block_count; i++) {
        const code_block *block = &code->blocks[i];
        self->blocks[i] = encode_block(self, block, code->uops + block->first_uop, control);
        if (self->blocks[i].word_count > self->longest_words)
            self->longest_words = self->blocks[i].word_count;
    }
    for (int i = 0; i < COPY_WORDS; i++)
        VECTOR_PUSH(self->words, 0);
    VECTOR_RESERVE(self->access_words, 1);
    return self;
}

void block_words_destroy(block_words *self) {
    if (!self)
        return;
    free(self->blocks);
    VECTOR_FREE(self->words);
    VECTOR_FREE(self->access_words);
    free(self);
}

size_t block_words_overrun(const block_words *self) {
    return 1 + self->longest_words + COPY_WORDS;
}

size_t block_words_release(const block_words *self, block_stream *stream, uint64_t address,
                           uint64_t *words) {
    if (!stream->holds_branch)
        return 0;
    stream->holds_branch = false;
    stream->held_branch.target = address;
    const branch_verdict verdict = self->predictor->judge(stream->predictor, &stream->held_branch);
    *words = stream->held_word | word_mispredicted(verdict == BRANCH_WRONG);
    return self->is_timed;
}

size_t block_words_encode(const block_words *self, block_stream *stream, uint64_t *words,
                          size_t wanted) {
    const block_template *const blocks = self->blocks;
    const uint64_t *const templates = self->words.items;
    const uint32_t *const access_words = self->access_words.items;
    const uint32_t *step = stream->batch.steps;
    const uint32_t *const last_step = step + stream->batch.step_count;
    const uint64_t *address = stream->batch.addresses;
    uint64_t fetched_line = stream->fetched_line;
    branch_verdict (*const judge)(void *, const branch_outcome *) = self->predictor->judge;
    uint64_t instructions = 0;
    uint64_t *out =
        words + block_words_release(self, stream, blocks[STEP_BLOCK(*step)].address, words);
    for (const uint64_t *const enough = words + wanted; step < last_step && out < enough; step++) {
        const block_template *block = &blocks[STEP_BLOCK(*step)];
        const uint64_t first_line = block->address >> LINE_SHIFT;
        const size_t skipped = first_line == fetched_line;
        fetched_line = first_line + block->more_lines;

        const uint64_t *from = templates + block->first_word + skipped;
        const size_t count = block->word_count - skipped;
        size_t copied = 0;
        do
            memcpy(out + copied, from + copied, COPY_WORDS * sizeof *out);
        while ((copied += COPY_WORDS) < count);

        const uint32_t *position = access_words + block->first_access;
        for (const uint32_t *last = position + block->accesses; position < last; position++)
            out[*position - skipped] |= word_address(*address++);
        out += count;
        instructions += block->instructions;
        if (block->branch == NO_BRANCH)
            continue;
        branch_outcome branch = {.site = block->address + block->size_bytes,
                                 .kind = block->branch,
                                 .taken = STEP_TAKEN(*step | block->always_taken)};
        if (step + 1 == last_step) {
            stream->holds_branch = true;
            stream->held_branch = branch;
            stream->held_word = self->is_timed ? *--out : 0;
            continue;
        }
        branch.target = blocks[STEP_BLOCK(step[1])].address;
        if (judge(stream->predictor, &branch) == BRANCH_WRONG && self->is_timed)
            out[-1] |= word_mispredicted(true);
    }
    stream->batch.step_count = (size_t)(last_step - step);
    stream->batch.steps = step;
    stream->batch.addresses = address;
    stream->fetched_line = fetched_line;
    stream->instructions += instructions;
    return (size_t)(out - words);
}
