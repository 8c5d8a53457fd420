// The recording half of `taskleap run`, which is all of `taskleap record`.
#pragma once

#include "host/cli/cli.h"
#include "host/record/record.h"

#define RECORD_OPTIONS(options, output_help, threads_default)                                      \
    CLI_TEXT("-o, --output", "TRACE", &(options)->trace_path, output_help),                        \
        CLI_NUMBER("--threads", "N", &(options)->threads, 1, RECORD_MAX_THREADS,                   \
                   "the processors that the program sees, and its OpenMP threads, which are two "  \
                   "at least (default: " threads_default ")"),                                     \
        CLI_FLAG("--ignore-exit-status", &(options)->ignore_exit_status,                           \
                 "keep going if the program exits with a status other than 0")

// record_program, with a progress line where that cannot disturb the program's own output.
bool record_with_progress(record_options options, failure *why);
