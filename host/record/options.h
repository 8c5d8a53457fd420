// What a recording is asked.
#pragma once

#include <stdint.h>

#include "base/failure.h"

#define RECORD_MIN_THREADS 2 // with one, the OpenMP runtime defers no task
#define RECORD_MAX_THREADS 1024

// All zeros for the whole run, or what its markers enclose.
typedef struct {
    const char *function; // only the calls of this one; the markers are then ignored
    uint64_t skip_instructions, most_instructions;
} record_region;

typedef struct {
    const char *trace_path;
    char *const *command; // the program and its arguments, ended by NULL
    // The processors that the program sees, and its OpenMP threads, of which there are at least
    // RECORD_MIN_THREADS. 0 means what OMP_NUM_THREADS says, or 8.
    uint32_t threads;
    // Sends the program's standard output to standard error, to keep ours for a JSON result.
    bool output_to_stderr;
    // Its standard input, output and error, in place of ours. May be NULL.
    const int *streams;
    // Keeps the trace of a program that exits with a status other than 0.
    bool ignore_exit_status;
    record_region region;
    bool *has_markers; // set to whether the recorded process met any; may be NULL
    // Called some times a second with the instructions so far. May be NULL.
    void (*progress)(void *context, uint64_t instructions);
    // Called with what the user should know at once, or that is no warning. May be NULL.
    void (*note)(void *context, const char *text);
    void *progress_context; // for both
} record_options;
