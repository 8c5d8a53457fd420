// Tells one build of the program from another of the same version.
#pragma once

#include <stdint.h>

// A hash of the linker's build id, or of the program's code if it has none. Stripping, moving or
// installing the program leaves it as it is.
uint64_t build_id(void);
