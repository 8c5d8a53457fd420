// Where a trace's code came from: for each stretch of the instructions that ran, its function and
// source line.
#pragma once

#include "base/index_map.h"
#include "traces/format/sections.h"

// A text is empty, and the line is 0, where it is not known.
typedef struct {
    const char *binary; // the path of the program or library
    const char *function, *file;
    uint32_t line;
} code_origin;

typedef struct {
    uint64_t address;
    uint32_t size_bytes, line;
    uint32_t binary, function, file; // in `texts`
} symbol_row;

// All zeros is an empty section.
typedef struct {
    text_list texts;
    VECTOR(symbol_row) rows; // by rising address; none overlap
    index_map by_hash;       // of the texts, while they are added
} symbol_section;

// Stretches come by rising address. What an earlier one covers stays its own.
void symbol_section_add(symbol_section *symbols, uint64_t address, uint32_t size_bytes,
                        const code_origin *origin);
// The texts belong to the section.
code_origin symbol_section_find(const symbol_section *symbols, uint64_t address);
void symbol_section_encode(const symbol_section *symbols, byte_vector *bytes);
bool symbol_section_decode(symbol_section *symbols, varint_reader *bytes);
void symbol_section_free(symbol_section *symbols);
