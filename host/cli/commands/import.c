// taskleap import
#include "host/cli/commands/convert.h"
#include "host/report/text/format.h"
#include "models/profile/profiler.h"

static int run(cli_call *call) {
    conversion job = {0};
    const cli_option options[] = {
        CONVERSION_OPTIONS(&job, "the format to read: champsim", "the trace to write"),
        CLI_END,
    };
    cli_parse(call, options);
    conversion_check(&job, call, (const char *const[]){"champsim", NULL});

    trace_writer_options writing = {.profile = profiler_describe,
                                    .profile_context = profiler_create()};
    champsim_counts counts;
    failure why;
    bool done = champsim_import(job.input, job.output, job.range, &writing, &counts, &why);
    profiler_destroy(writing.profile_context);
    if (!done)
        return cli_fail(&why);
    cli_note("imported %s instructions into %s", format_count(counts.instructions).text,
             job.output);
    return STATUS_OK;
}

const cli_command import_command = {
    .name = "import",
    .summary = "make a trace out of a ChampSim trace",
    .usage = "--format champsim FILE -o TRACE [OPTION...]",
    .description =
        "Converts a ChampSim trace, plain or compressed with gzip or xz, into a trace of\n"
        "one serial task.",
    .examples = "taskleap import --format champsim mcf.champsimtrace.xz -o mcf.tlt\n"
                "taskleap import --format champsim mcf.gz -o part.tlt --instructions 200M",
    .run = run,
};
