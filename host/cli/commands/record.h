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
                 "keep going if the program exits with a status other than 0"),                    \
        CLI_TEXT("--roi-function", "NAME", &(options)->region.function,                            \
                 "record only the calls of this function"),                                        \
        CLI_NUMBER("--roi-skip", "N", &(options)->region.skip_instructions, 0, INT64_MAX,          \
                   "leave out the first N instructions, such as 10M or 2G"),                       \
        CLI_NUMBER("--roi-instructions", "N", &(options)->region.most_instructions, 1, INT64_MAX,  \
                   "record only N instructions; the program still runs to its end")

// record_program, with a progress line where that cannot disturb the program's own output.
bool record_with_progress(record_options options, failure *why);
