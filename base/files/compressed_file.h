// Files that are plain, gzip or xz, read or written as one stream.
#pragma once

#include <stddef.h>

#include "base/failure.h"

typedef struct compressed_input compressed_input;
typedef struct compressed_output compressed_output;

// The first bytes, not the name, tell the compression. Other known ones are refused by name.
compressed_input *compressed_input_open(const char *path, failure *why);
void compressed_input_close(compressed_input *self);
// `count` is less than `wanted` only at the end. A stream that is cut short or damaged fails.
bool compressed_input_read(compressed_input *self, void *bytes, size_t wanted, size_t *count,
                           failure *why);

// A name that ends in .gz or .xz sets the compression. As with an output_file, the file appears
// whole or not at all.
compressed_output *compressed_output_open(const char *path, failure *why);
bool compressed_output_write(compressed_output *self, const void *bytes, size_t count,
                             failure *why);
// Each of these releases the output, whatever the outcome.
bool compressed_output_commit(compressed_output *self, failure *why);
void compressed_output_discard(compressed_output *self);
