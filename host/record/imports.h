// Some constructs never reach OMPT, and show only in what a file needs from the runtime.
#pragma once

#include "host/record/graph/builder.h"

// One for each process. All zeros to begin with.
typedef struct {
    bool lacks_libomp;
} import_checker;

// Call it before the first code of each file runs. False if the program cannot be recorded.
bool imports_check(import_checker *self, builder *graph, const char *path, failure *why);
