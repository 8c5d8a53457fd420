// Turns one unit's steps and addresses into bytes and back. Both sides predict each block from the
// one before it and each address from the same instruction's last, so that regular code becomes
// runs of zeros for the compressor. Predictions start afresh in every unit.
#pragma once

#include "base/varint.h"
#include "traces/isa/uop.h"

typedef struct {
    uint32_t epoch;        // the rest is valid only in the unit with this number
    uint32_t first_access; // in `accesses`
    uint32_t successor[2]; // the block that followed last time, by outcome
} stream_block_history;

typedef struct {
    uint64_t last, stride;
    uint64_t offset; // from the access just before it in the stream
} stream_access_history;

// All zeros to begin with. One serves any number of units, one at a time.
typedef struct {
    VECTOR(stream_block_history) blocks;
    VECTOR(stream_access_history) accesses;
    uint32_t epoch;
} stream_history;

void stream_history_free(stream_history *history);

// Appends the unit to `bytes`. False if an address is out of range.
bool stream_encode(stream_history *history, const code_table *code, const stream_batch *unit,
                   byte_vector *bytes);

#define STREAM_BATCH_STEPS 1024
#define STREAM_BATCH_ADDRESSES 2048

// All zeros to begin with.
typedef struct {
    stream_history history;
    varint_reader step_bytes, address_bytes;
    uint32_t previous_step;
    uint64_t previous_address;
    uint32_t position; // instructions decoded so far
    uint32_t steps[STREAM_BATCH_STEPS];
    VECTOR(uint64_t) addresses;
} stream_decoder;

// Both are false if the bytes are damaged. `bytes` must stay in place while the unit is decoded.
bool stream_decoder_start(stream_decoder *decoder, const code_table *code, const uint8_t *bytes,
                          size_t size_bytes);
bool stream_decode(stream_decoder *decoder, const code_table *code, uint32_t stop,
                   stream_batch *batch);
// Whether every byte of the unit has been used.
bool stream_decoder_exhausted(const stream_decoder *decoder);
void stream_decoder_free(stream_decoder *decoder);
