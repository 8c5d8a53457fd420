// What an open trace says of itself, and the handles by which it is read.
#pragma once

#include <stdint.h>

#include "traces/isa/isa.h"

typedef struct trace_reader trace_reader;
typedef struct trace_cursor trace_cursor;

typedef struct {
    uint32_t format;
    uint32_t threads; // OpenMP threads that it was recorded with
    uint64_t instructions, approximate_instructions;
    uint64_t explicit_tasks;
    uint64_t size_bytes;
    uint64_t identity;     // a hash of the contents, for telling traces apart
    double record_seconds; // wall time that recording took; 0 if unknown. Not part of `identity`
    const char *instruction_set; // its tag
    const char *command;
    const char *const *warnings; // what recording could not model; repeated with every result
    uint32_t warning_count;
} trace_summary;
