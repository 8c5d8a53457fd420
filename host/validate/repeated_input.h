// Standard input that any number of runs can read from the same start.
#pragma once

#include <sys/types.h>

#include "base/failure.h"

typedef struct {
    int descriptor;
    off_t start;
} repeated_input;

// A file is read again, and a pipe is read to its end and kept. A terminal counts as empty.
// `on_wait` is called once if the pipe falls silent without ending.
bool repeated_input_open(repeated_input *self, int source, void (*on_wait)(void), failure *why);
// The descriptor, for the next run.
int repeated_input_rewind(const repeated_input *self);
void repeated_input_close(repeated_input *self);
