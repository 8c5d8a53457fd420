// The one check that no output of a command replaces one of its inputs, or another output. A
// command lists its files and asks before it starts work. Links and spellings make no difference,
// whether or not a file exists yet. Devices and pipes may be used any number of times.
#pragma once

#include "base/failure.h"
#include "base/vector.h"

typedef struct file_use file_use;
// All zeros is an empty list.
typedef VECTOR(file_use) file_uses;

// A NULL path is left out. `role` ends "writing X would replace ...", and must outlive the list.
void file_uses_read(file_uses *uses, const char *path, const char *role);
// A file for output_file.h.
void file_uses_write(file_uses *uses, const char *path);
// FOLDER/NAME, and the files in it whose names match the shell pattern.
void file_uses_write_folder(file_uses *uses, const char *folder, const char *name,
                            const char *pattern);
// A program that will be run, its standard input, and each existing file that its arguments name.
void file_uses_run(file_uses *uses, char *const *command);

// This program, and the files behind its standard output and error, are protected too.
bool file_uses_check(const file_uses *uses, failure *why);
void file_uses_free(file_uses *uses);
