// A file that appears under its name whole or not at all. It is written without a name (or under a
// temporary one where the file system insists) and then renamed, so a full disk or a signal leaves
// an earlier file as it was. A device or a pipe, such as /dev/stdout, is written directly.
#pragma once

#include <stdio.h>

#include "base/failure.h"

// All zeros is a closed file.
typedef struct {
    FILE *stream;    // write here: errors are caught by output_file_check and output_file_commit
    char *path;      // the final name, with symbolic links followed
    char *temporary; // NULL while the file has no name
    bool direct;
} output_file;

bool output_file_open(output_file *file, const char *path, failure *why);
// False if a write has failed so far. Long writers call it right after writing, to stop early.
bool output_file_check(output_file *file, failure *why);
// Gives the file its name. Closes it whether or not that succeeds.
bool output_file_commit(output_file *file, failure *why);
// Closes it and leaves nothing behind. Does nothing to a closed file.
void output_file_discard(output_file *file);

// Such a file is appended to, since replacing it would cut it off from the descriptor.
bool output_file_names_descriptor(const char *path);

// Opens, writes and commits in one step.
bool output_file_save(const char *path, const void *bytes, size_t size_bytes, failure *why);
