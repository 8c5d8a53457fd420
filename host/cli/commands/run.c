// taskleap run
#include "host/cli/commands/run.h"

#include <inttypes.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/backend/backend.h"

// Recording may take long, so a machine that the backend cannot hold is refused before it.
static bool check_backend(const sim_request *request, failure *why) {
    backend *engine = backend_open(request->backend, request->device, why);
    if (!engine)
        return false;
    bool fits = backend_fits(engine, &request->arch, request->cores, why);
    backend_close(engine);
    return fits;
}

bool run_prepare(sim_job *job, const cli_call *call, const record_options *recording,
                 failure *why) {
    file_uses_write(&job->uses, recording->trace_path);
    if (!sim_job_prepare(job, call, why))
        return false;
    file_uses_run(&job->uses, recording->command);
    return file_uses_check(&job->uses, why) && check_backend(&job->request, why);
}

// The trace has this name only between being finished and being opened.
static char *passing_trace_path(void) {
    uint64_t noise = 0;
    if (getrandom(&noise, sizeof noise, 0) != sizeof noise)
        noise = (uint64_t)getpid();
    const char *folder = getenv("TMPDIR");
    return memory_format("%s/taskleap-%016" PRIx64 ".tlt", folder && *folder ? folder : "/tmp",
                         noise);
}

trace_reader *run_record(record_options recording, failure *why) {
    char *passing_path = recording.trace_path ? NULL : passing_trace_path();
    if (passing_path)
        recording.trace_path = passing_path;
    trace_reader *trace = NULL;
    if (record_with_progress(recording, why))
        trace = trace_reader_open(recording.trace_path, why);
    if (passing_path)
        unlink(passing_path);
    free(passing_path);
    return trace;
}

static int run(cli_call *call) {
    record_options recording = {0};
    const cli_option options[] = {
        RECORD_OPTIONS(&recording, "keep the trace in this file", "as many as --cores"),
        CLI_END,
    };
    sim_job job;
    sim_job_init(&job);
    cli_parse(call, options, job.output_table, job.what.table);
    cli_need_operands(call, 1, SIZE_MAX, "a program");

    failure why;
    recording.command = call->operands.items;
    bool done = run_prepare(&job, call, &recording, &why);
    recording.output_to_stderr = job.json;
    if (recording.threads == 0)
        recording.threads = job.request.cores;
    trace_reader *trace = done ? run_record(recording, &why) : NULL;
    done = trace && sim_job_run(&job, trace, &why);
    if (trace)
        trace_reader_close(trace);
    sim_job_free(&job);
    return done ? STATUS_OK : cli_fail(&why);
}

const cli_command run_command = {
    .name = "run",
    .summary = "record a program, then simulate it",
    .usage = "[OPTION...] -- PROGRAM [ARG...]",
    .description =
        "Records a program and prints how long it takes on a simulated machine. The\n"
        "result follows the program's own output. With --json, that output goes to\n"
        "standard error, so that standard output is one JSON object; --result leaves it\n"
        "where it is.",
    .examples = "taskleap run -- ./my_program input.dat\n"
                "taskleap run --arch low-power --cores 4 --report app.html -- ./my_program\n"
                "taskleap run -o app.tlt --result app.json -- ./my_program",
    .runs_program = true,
    .run = run,
};
