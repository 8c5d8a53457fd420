// Finds the function and source line of each instruction that ran, in the files that were mapped.
#pragma once

#include "host/record/binary/binary.h"
#include "traces/format/symbols.h"

// `bytes` holds the instructions of all blocks, one after another. A block counts as a file's only
// if the file still has those bytes there, so code that was generated or replaced gets no name.
void origins_find(const binary_map *map, const code_table *code, const uint8_t *bytes,
                  symbol_section *symbols);
