// taskleap record
#include "host/cli/commands/record.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/cli/progress.h"
#include "host/report/text/format.h"
#include "traces/format/reader.h"

static void show_progress(void *bar, uint64_t instructions) {
    char text[64];
    snprintf(text, sizeof text, "%s instructions", format_short((double)instructions).text);
    progress_say(bar, text);
}

static void show_note(void *bar, const char *text) {
    progress_clear(bar);
    cli_note("%s", text);
}

bool record_with_progress(record_options options, failure *why) {
    progress_bar bar = progress_begin("recording:");
    if (bar.enabled && !isatty(STDOUT_FILENO) && !options.output_to_stderr)
        options.progress = show_progress;
    options.note = show_note;
    options.progress_context = &bar;
    bool recorded = record_program(&options, why);
    progress_clear(&bar);
    return recorded;
}

static bool describe(const char *path, failure *why) {
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return true; // a pipe or a device cannot be read back
    trace_reader *trace = trace_reader_open(path, why);
    if (!trace)
        return false;
    const trace_summary *summary = trace_reader_summary(trace);
    for (uint32_t i = 0; i < summary->warning_count; i++)
        cli_warn("%s", summary->warnings[i]);
    cli_note("recorded %s instructions and %s tasks in %s (%s)",
             format_short((double)summary->instructions).text,
             format_count(summary->explicit_tasks).text, path,
             format_bytes((double)summary->size_bytes).text);
    trace_reader_close(trace);
    return true;
}

static int run(cli_call *call) {
    record_options recording = {0};
    const cli_option options[] = {
        RECORD_OPTIONS(&recording, "the trace to write (default: PROGRAM.tlt in this folder)",
                       "OMP_NUM_THREADS, or 8"),
        CLI_END,
    };
    cli_parse(call, options);
    cli_need_operands(call, 1, SIZE_MAX, "a program");
    recording.command = call->operands.items;
    char *default_path = memory_format("%s.tlt", basename(recording.command[0]));
    if (!recording.trace_path)
        recording.trace_path = default_path;
    file_uses uses = {0};
    file_uses_write(&uses, recording.trace_path);
    file_uses_run(&uses, recording.command);
    failure why;
    bool done = file_uses_check(&uses, &why) && record_with_progress(recording, &why) &&
                describe(recording.trace_path, &why);
    file_uses_free(&uses);
    free(default_path);
    return done ? STATUS_OK : cli_fail(&why);
}

const cli_command record_command = {
    .name = "record",
    .summary = "run a program and write its trace",
    .usage = "[OPTION...] -- PROGRAM [ARG...]",
    .description =
        "Runs an unmodified x86-64 program under the recorder and writes its trace. The\n"
        "program's input and output work as usual. Tasks and dynamic loops replay on any\n"
        "number of cores; statically divided work keeps the number of threads.",
    .examples = "taskleap record -- ./my_program input.dat\n"
                "taskleap record -o wide.tlt --threads 64 -- ./my_program\n"
                "taskleap record --roi-function solve --roi-instructions 2G -- ./my_program",
    .runs_program = true,
    .run = run,
};
