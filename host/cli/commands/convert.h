// What import and export share.
#pragma once

#include "base/parse.h"
#include "host/cli/cli.h"
#include "traces/foreign/champsim.h"

typedef struct {
    const char *format, *input, *output;
    champsim_range range;
} conversion;

#define CONVERSION_OPTIONS(job, formats_help, output_help)                                         \
    CLI_TEXT("--format", "NAME", &(job)->format, formats_help),                                    \
        CLI_TEXT("-o, --output", "FILE", &(job)->output, output_help),                             \
        CLI_NUMBER("--skip", "N", &(job)->range.skip, 0, UINT64_MAX,                               \
                   "leave out the first N instructions"),                                          \
        CLI_NUMBER("--instructions", "N", &(job)->range.count, 1, UINT64_MAX,                      \
                   "convert at most N instructions, such as 200M")

// Takes the operand, and returns the index of the format among `formats`, which end with NULL. Ends
// the process on bad usage.
static inline uint32_t conversion_check(conversion *job, const cli_call *call,
                                        const char *const *formats) {
    cli_need_operands(call, 1, 1, "a trace");
    job->input = call->operands.items[0];
    if (!job->format)
        cli_usage_error(call, "needs a format, such as --format %s", formats[0]);
    uint32_t format = 0;
    failure why;
    if (!parse_choice(job->format, formats, &format, &why))
        cli_usage_error(call, "--format: %s", why.message);
    if (!job->output)
        cli_usage_error(call, "needs a file to write: -o FILE");
    file_uses uses = {0};
    file_uses_read(&uses, job->input, "the input");
    file_uses_write(&uses, job->output);
    cli_check_files(call, &uses);
    file_uses_free(&uses);
    return format;
}
