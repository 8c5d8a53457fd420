// taskleap export
#include "host/cli/commands/convert.h"
#include "host/report/text/format.h"
#include "traces/foreign/bbv_file.h"

#define DEFAULT_PORTION_INSTRUCTIONS 10000000

enum {
    FORMAT_CHAMPSIM,
    FORMAT_BB
};

static bool export_champsim(trace_reader *trace, const conversion *job, failure *why) {
    champsim_counts counts;
    if (!champsim_export(trace, job->output, job->range, &counts, why))
        return false;
    uint32_t tasks = trace_reader_graph(trace)->task_count;
    if (tasks > 1)
        cli_warn("a ChampSim trace has one thread: the work of %s tasks and threads is joined in "
                 "the order of its recording",
                 format_count(tasks).text);
    if (counts.overfull > 0)
        cli_warn("%s instructions have more registers or accesses than a ChampSim record holds, "
                 "and lose the rest",
                 format_count(counts.overfull).text);
    cli_note("exported %s instructions to %s", format_count(counts.instructions).text, job->output);
    return true;
}

static int run(cli_call *call) {
    conversion job = {0};
    uint64_t portion = 0;
    const cli_option options[] = {
        CONVERSION_OPTIONS(&job, "the format to write: champsim, or bb for SimPoint",
                           "the file to write; for champsim, .gz or .xz compresses it"),
        CLI_NUMBER("--interval", "N", &portion, 1, UINT64_MAX,
                   "for bb: the instructions in each interval (default 10M)"),
        CLI_END,
    };
    cli_parse(call, options);
    uint32_t format = conversion_check(&job, call, (const char *const[]){"champsim", "bb", NULL});
    if (format == FORMAT_BB && (job.range.skip > 0 || job.range.count > 0))
        cli_usage_error(call, "--skip and --instructions are for --format champsim");
    if (format == FORMAT_CHAMPSIM && portion > 0)
        cli_usage_error(call, "--interval is for --format bb");

    failure why;
    trace_reader *trace = trace_reader_open(job.input, &why);
    if (!trace)
        return cli_fail(&why);
    bool done = format == FORMAT_CHAMPSIM
                    ? export_champsim(trace, &job, &why)
                    : bbv_export(trace, job.output,
                                 portion > 0 ? portion : DEFAULT_PORTION_INSTRUCTIONS, &why);
    trace_reader_close(trace);
    return done ? STATUS_OK : cli_fail(&why);
}

const cli_command export_command = {
    .name = "export",
    .summary = "write a trace for ChampSim, or its basic-block vectors for SimPoint",
    .usage = "--format champsim|bb TRACE -o FILE [OPTION...]",
    .description = "Writes a trace's instructions as a ChampSim trace, at 64 bytes each before\n"
                   "compression, or its basic-block vectors as SimPoint's .bb file.",
    .examples = "taskleap export --format champsim app.tlt -o app.champsimtrace.xz\n"
                "taskleap export --format champsim app.tlt -o part.gz --skip 1M --instructions 1M\n"
                "taskleap export --format bb app.tlt -o app.bb --interval 1M",
    .run = run,
};
