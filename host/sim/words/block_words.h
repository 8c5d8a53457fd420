// Turns a stream into the engine's words. Executing a block is a copy of its template, into which
// its addresses and what the core's models make of it are patched.
#pragma once

#include "host/sim/words/core_models.h"

typedef struct block_words block_words;

// Where a stream stands between calls. Begin each stretch with BLOCK_STREAM_START.
typedef struct {
    stream_batch batch;    // what is left of it to encode
    uint64_t fetched_line; // the line of code that the front end is in
    core_models *models;
    // A branch whose target is not known yet, if `holds_branch`, and its word if that is wanted.
    bool holds_branch;
    branch_outcome held_branch;
    uint64_t held_word;
    uint64_t instructions; // encoded so far
    bool is_predicted;     // the batch
    size_t steps_done;     // of the batch
} block_stream;

#define BLOCK_STREAM_START(core) ((block_stream){.fetched_line = UINT64_MAX, .models = (core)})

// For the mode `control`: CONTROL_TIMED, CONTROL_WARM or CONTROL_REHEARSE. All train the predictor
// and the fetch path, and the first two the data path.
block_words *block_words_create(const code_table *code, const machine *arch, unsigned control);
void block_words_destroy(block_words *self);

// Encodes steps of `stream->batch` until the batch is used up or `wanted` words are
// there, and returns the count. `words` has room for `wanted` plus block_words_overrun.
size_t block_words_encode(const block_words *self, block_stream *stream, uint64_t *words,
                          size_t wanted);
// The stream goes on at `address`, or ends if that is 0. Writes the word that was held, if any.
size_t block_words_release(const block_words *self, block_stream *stream, uint64_t address,
                           uint64_t *words);
size_t block_words_overrun(const block_words *self);
