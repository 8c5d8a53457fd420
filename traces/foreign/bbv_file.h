// SimPoint's files of basic-block vectors, as Valgrind, gem5 and QEMU write them. Each portion is
// a line "T:id:count :id:count ...", where a count is the instructions run in that block.
#pragma once

#include "traces/format/reader.h"

typedef struct {
    uint64_t block, instructions;
} bbv_entry;

// A portion has some instructions. Its blocks come in the file's order, and may repeat.
typedef void bbv_visitor(void *context, const bbv_entry *entries, size_t count);

// Calls `visit` for each portion of a plain or gzipped file, and fails if there is none. Lines of
// other kinds are skipped. Messages name the file and the line.
bool bbv_read(const char *path, bbv_visitor *visit, void *context, failure *why);

// Writes a trace's units, in the order of their recording, as portions of `portion_instructions`.
// Each ends with the block that completes it, and the last one holds what is left.
bool bbv_export(trace_reader *trace, const char *path, uint64_t portion_instructions, failure *why);
