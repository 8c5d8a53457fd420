#include "host/sim/words/block_words.h"

#include "base/memory.h"
#include "host/backend/words.h"
#include "host/sim/words/templates.h"
#include "models/machine/topology.h"

#define STRING_START_CYCLES 16 // of microcode, before the first line moves
#define STRING_ELEMENT_BYTES 8 // the most that one round moves

struct block_words {
    block_templates templates;
    size_t words_before_access; // at most; 0 if the machine has no data path
    const machine_core *core;
    wrong_path_flow *flows; // NULL unless loads go out on the wrong path
    bool is_timed, has_fetch_path;
    uint64_t verdict_fields[BRANCH_RESTEERED + 1]; // added to a branch's word
    uint64_t cached_string_bytes; // a string goes past the caches once it is longer
};

block_words *block_words_create(const code_table *code, const machine *arch, unsigned control) {
    const machine_core *core = &arch->core;
    block_words *self = MEMORY_NEW(block_words, 1);
    self->templates = block_templates_create(code, core, control, predictor_of(core)->kinds(core));
    self->words_before_access = data_path_most_words(arch);
    self->is_timed = control == CONTROL_TIMED;
    self->core = core;
    if (self->is_timed && core->wrong_path_loads && core->model == CORE_ROB)
        self->flows = wrong_path_flows(&self->templates);
    self->has_fetch_path =
        fetch_is_limited(&core->front) || arch->paging.tlbs[TLB_CODE].entries || core->fast_strings;
    self->verdict_fields[BRANCH_WRONG] = word_mispredicted(true);
    self->verdict_fields[BRANCH_RESTEERED] = (uint64_t)core->front.btb_miss_cycles
                                             << FETCH_COST_FRACTION_BITS << WORD_FETCH_COST;
    self->cached_string_bytes =
        core->streaming_stores ? arch->caches[topology_of(arch).last].size_bytes : UINT64_MAX;
    return self;
}

void block_words_destroy(block_words *self) {
    if (!self)
        return;
    block_templates_free(&self->templates);
    free(self->flows);
    free(self);
}

size_t block_words_overrun(const block_words *self) {
    return 1 + self->templates.most_words + TEMPLATE_COPY_WORDS +
           self->templates.most_accesses * self->words_before_access +
           (self->flows ? WRONG_PATH_MOST_LOADS * (1 + DATA_PATH_TRANSLATION_WORDS) : 0);
}

static branch_outcome branch_of(const block_template *block, uint32_t step) {
    return (branch_outcome){.site = block->address + block->size_bytes,
                            .kind = block->branch,
                            .taken = STEP_TAKEN(step | block->always_taken)};
}

// Predicts a whole batch before any of it is encoded, since the wrong path looks ahead. The last
// step's target is not known yet.
static void predict(const block_words *self, core_models *models, const stream_batch *batch) {
    const block_template *const blocks = self->templates.blocks;
    VECTOR_RESERVE(models->verdicts, batch->step_count);
    uint8_t *const verdicts = models->verdicts.items;
    for (size_t i = 0; i + 1 < batch->step_count; i++) {
        const block_template *block = &blocks[STEP_BLOCK(batch->steps[i])];
        branch_outcome branch = branch_of(block, batch->steps[i]);
        branch.target = blocks[STEP_BLOCK(batch->steps[i + 1])].address;
        verdicts[i] = block->branch == TEMPLATE_NO_BRANCH
                          ? BRANCH_RIGHT
                          : models->predictor->judge(models->predictor_state, &branch);
    }
    wrong_path_begin_batch(&models->astray);
}

size_t block_words_release(const block_words *self, block_stream *stream, uint64_t address,
                           uint64_t *words) {
    if (!stream->holds_branch)
        return 0;
    stream->holds_branch = false;
    stream->held_branch.target = address;
    const core_models *models = stream->models;
    *words = stream->held_word + self->verdict_fields[models->predictor->judge(
                                     models->predictor_state, &stream->held_branch)];
    return self->is_timed;
}

// A fast string moves a line at a time, so only a round that enters a line has words.
static bool string_round_is_free(core_models *models, const block_template *block,
                                 const uint64_t *addresses) {
    const uint64_t address = block->accesses ? addresses[block->accesses - 1] : TRACE_NO_ACCESS;
    if (address == TRACE_NO_ACCESS)
        return block->instructions == 1;
    const uint64_t before = models->string_address;
    const uint64_t moved = address > before ? address - before : before - address;
    models->string_address = address;
    if (moved > STRING_ELEMENT_BYTES) {
        models->string_bytes = 0;
        fetch_path_stall(&models->fetch, STRING_START_CYCLES);
        return false;
    }
    models->string_bytes += moved;
    return block->instructions == 1 && address >> LINE_SHIFT == before >> LINE_SHIFT;
}

// Patches a block's accesses into its words, which end at `end`, and puts before each what it
// brings with it. `words` is where the template's first word is or would be. Returns the new end.
static inline uint64_t *add_accesses(const block_words *self, const block_template *block,
                                     core_models *models, size_t step, const uint64_t *addresses,
                                     uint64_t *words, uint64_t *end) {
    const uint32_t *positions = self->templates.access_words.items + block->first_access;
    for (size_t i = 0; i < block->accesses; i++) {
        uint64_t *word = words + positions[i];
        if (word == end)
            continue;
        *word |= word_address(addresses[i]);
        if (data_path_hits(&models->data, word))
            continue;
        if (block->is_fast_string && i + 1 == block->accesses &&
            models->string_bytes > self->cached_string_bytes)
            *word = word_with_opcode(*word, OPCODE_STREAMING_STORE);
        uint64_t before[DATA_PATH_MAX_WORDS];
        const uint64_t misses = models->data.prefetchers.load_misses;
        const size_t count = data_path_access(&models->data, word, block->address + i, before);
        if (models->data.prefetchers.load_misses != misses)
            wrong_path_note_miss(&models->astray, step, WORD_LINE(*word));
        if (count == 0)
            continue;
        memmove(word + count, word, (size_t)(end - word) * sizeof *word);
        memcpy(word, before, count * sizeof *word);
        words += count;
        end += count;
    }
    return end;
}

// Returns what is to be added to the block's last word.
static inline uint64_t fetch(core_models *models, const block_template *block, size_t skipped,
                             bool taken) {
    for (size_t line = skipped; line <= block->more_lines; line++)
        fetch_path_enter(&models->fetch, &models->data.pages,
                         (block->address >> LINE_SHIFT) + line);
    fetch_path_deliver(&models->fetch, block->instructions, taken && !block->is_fast_string,
                       block->is_call);
    return block->takes_fetch_cost ? fetch_path_pay(&models->fetch) : 0;
}

// Puts the loads that go out behind a mispredicted branch before its word, which ends at `end`, as
// prefetches. Returns the new end.
static uint64_t *go_astray(const block_words *self, const block_stream *stream, size_t step,
                           const uint64_t *addresses, uint64_t *end) {
    core_models *models = stream->models;
    const wrong_path_view view = {&self->templates, self->flows,
                                  stream->batch.steps - stream->steps_done, models->verdicts.items,
                                  stream->steps_done + stream->batch.step_count};
    uint64_t loads[WRONG_PATH_MOST_LOADS];
    const size_t count = wrong_path_loads(&models->astray, &view, self->core,
                                          &models->data.prefetchers, step, addresses, loads);
    const uint64_t branch = *--end;
    for (size_t i = 0; i < count; i++) {
        uint64_t word = OPCODE_PREFETCH_L1 | word_address(loads[i]);
        end += data_path_access(&models->data, &word, 0, end);
        *end++ = word;
    }
    *end++ = branch;
    return end;
}

// Compiled twice, so that a machine with neither a fetch path nor a data path does not pay for
// them.
static inline __attribute__((always_inline)) size_t encode(const block_words *self,
                                                           block_stream *stream, uint64_t *words,
                                                           size_t wanted, bool has_paths) {
    const block_template *const blocks = self->templates.blocks;
    const uint64_t *const templates = self->templates.words.items;
    const uint32_t *const access_words = self->templates.access_words.items;
    const uint32_t *step = stream->batch.steps;
    const uint32_t *const last_step = step + stream->batch.step_count;
    const uint64_t *address = stream->batch.addresses;
    core_models *const models = stream->models;
    uint64_t fetched_line = stream->fetched_line;
    uint64_t instructions = 0;
    uint64_t *out =
        words + block_words_release(self, stream, blocks[STEP_BLOCK(*step)].address, words);
    if (!stream->is_predicted)
        predict(self, models, &stream->batch);
    const uint32_t *const first_step = step - stream->steps_done;
    const uint8_t *const verdicts = models->verdicts.items;
    for (const uint64_t *const enough = words + wanted; step < last_step && out < enough; step++) {
        const block_template *block = &blocks[STEP_BLOCK(*step)];
        const uint64_t *const addresses = address;
        address += block->accesses;
        instructions += block->instructions;
        if (has_paths && block->is_fast_string && string_round_is_free(models, block, addresses))
            continue;
        const uint64_t first_line = block->address >> LINE_SHIFT;
        const size_t skipped = first_line == fetched_line;
        fetched_line = first_line + block->more_lines;

        const uint64_t *from = templates + block->first_word + skipped;
        const size_t count = block->word_count - skipped;
        size_t copied = 0;
        do
            memcpy(out + copied, from + copied, TEMPLATE_COPY_WORDS * sizeof *out);
        while ((copied += TEMPLATE_COPY_WORDS) < count);

        const bool taken = STEP_TAKEN(*step | block->always_taken);
        if (has_paths && self->words_before_access) {
            out = add_accesses(self, block, models, (size_t)(step - first_step), addresses,
                               out - skipped, out + count);
        } else {
            for (size_t i = 0; i < block->accesses; i++)
                out[access_words[block->first_access + i] - skipped] |= word_address(addresses[i]);
            out += count;
        }
        if (has_paths && self->has_fetch_path) {
            const uint64_t cost = fetch(models, block, skipped, taken);
            if (block->takes_fetch_cost)
                out[-1] += cost;
        }
        if (block->branch == TEMPLATE_NO_BRANCH)
            continue;
        if (step + 1 == last_step) {
            stream->holds_branch = true;
            stream->held_branch = branch_of(block, *step);
            stream->held_word = self->is_timed ? *--out : 0;
        } else if (self->is_timed) {
            const size_t index = (size_t)(step - first_step);
            out[-1] += self->verdict_fields[verdicts[index]];
            if (has_paths && verdicts[index] == BRANCH_WRONG && self->flows)
                out = go_astray(self, stream, index, address, out);
        }
    }
    stream->is_predicted = step < last_step;
    stream->steps_done = step < last_step ? (size_t)(step - first_step) : 0;
    if (!self->is_timed)
        models->fetch.owed = 0;
    stream->batch.step_count = (size_t)(last_step - step);
    stream->batch.steps = step;
    stream->batch.addresses = address;
    stream->fetched_line = fetched_line;
    stream->instructions += instructions;
    return (size_t)(out - words);
}

size_t block_words_encode(const block_words *self, block_stream *stream, uint64_t *words,
                          size_t wanted) {
    return self->words_before_access || self->has_fetch_path
               ? encode(self, stream, words, wanted, true)
               : encode(self, stream, words, wanted, false);
}
