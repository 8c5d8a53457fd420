// Every block of a trace as the engine's words, encoded once. Executing a block is then a copy,
// into which its addresses and its branch's outcome are patched.
#pragma once

#include <stdbool.h>

#include "traces/format/uop.h"

typedef struct block_words block_words;

// Where a stream stands between calls. Begin each stretch with BLOCK_STREAM_START.
typedef struct {
    stream_batch batch;    // what is left of it to encode
    uint64_t fetched_line; // the line of code that the front end is in
    uint64_t held_word;    // an indirect branch whose target is not known yet, or 0
    uint64_t instructions; // encoded so far
} block_stream;

#define BLOCK_STREAM_START ((block_stream){.fetched_line = UINT64_MAX})

// Keeps only the micro-ops that matter in the mode `control`: CONTROL_TIMED, CONTROL_WARM or
// CONTROL_REHEARSE.
block_words *block_words_create(const code_table *code, unsigned control);
void block_words_destroy(block_words *self);

// Encodes steps of `stream->batch` for `core` until the batch is used up or `wanted` words are
// there, and returns the count. `words` has room for `wanted` plus block_words_overrun.
size_t block_words_encode(const block_words *self, block_stream *stream, unsigned core,
                          uint64_t *words, size_t wanted);
size_t block_words_overrun(const block_words *self);
