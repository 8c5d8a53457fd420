// For refusing an output that would replace an input or another output.
#pragma once

#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>

// Either path may be NULL, or name nothing yet. A device is never the same: nothing replaces it.
static inline bool is_same_file(const char *a, const char *b) {
    if (!a || !b)
        return false;
    struct stat first, second;
    if (stat(a, &first) != 0 || stat(b, &second) != 0)
        return strcmp(a, b) == 0;
    return S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}
