// Makes the cores' words ahead of need, on a second thread. Whenever that thread is behind, or the
// host has one processor, the caller makes them itself: the pieces are the same either way.
#pragma once

#include "host/backend/link.h"

typedef struct read_ahead read_ahead;

typedef struct {
    word_vector words;
    uint64_t instructions;
    bool is_last; // of its job
} word_piece;

// Overwrites `piece` with the next of the core's job. It is called on either thread, never on both
// for one core, and not again for that job once it has failed or given the last piece.
typedef bool (*piece_maker)(void *context, unsigned core, word_piece *piece, failure *why);

read_ahead *read_ahead_create(piece_maker make, void *context);
void read_ahead_destroy(read_ahead *self);

// The core has a new job. Every piece of the one before must have been taken.
void read_ahead_begin(read_ahead *self, unsigned core);
// Gives the core's next piece, valid until the next call for that core; or NULL after the last.
bool read_ahead_take(read_ahead *self, unsigned core, const word_piece **piece, failure *why);
