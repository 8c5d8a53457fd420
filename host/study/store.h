// The folder in which a study or a sweep keeps its work. Files are named by a hash of all that
// decides their contents, and appear whole, so any number of processes may share one folder.
#pragma once

#include <stdint.h>

#include "base/files/file_uses.h"

// A shell pattern for the part of a file's name that is its key.
#define STORE_KEY_PATTERN "[0-9a-f]??????????????[0-9a-f]"

// Makes the folder and its parents, and checks that it can be written.
bool store_create(const char *folder, failure *why);
// FOLDER/PART/KEY.EXTENSION. Release with free().
char *store_path(const char *folder, const char *part, uint64_t key, const char *extension);
// Adds the files that a run may write.
void store_list_files(const char *folder, file_uses *uses);

// Waits until no other process works on `key`. The claim lasts until the descriptor is closed, or
// the process ends. Where the file system has no locks, work may be done twice.
int store_claim(const char *folder, uint64_t key);
