// taskleap validate
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "host/cli/commands/run.h"
#include "host/cli/progress.h"
#include "host/record/launch.h"
#include "host/validate/comparison.h"
#include "host/validate/host_cores.h"
#include "host/validate/native_session.h"

// Without --runs, for each of the two batches.
#define LEAST_RUNS 3
#define MOST_RUNS 50
#define BATCH_SECONDS 2.0

typedef struct {
    record_options recording;
    sim_job job;
    uint32_t runs; // 0 leaves it to the clock
    const char *runs_path;
    bool native_only;
    native_session native;
} validation;

static void say_waiting(void) {
    cli_note("waiting for the end of standard input, which every run will read (</dev/null gives "
             "none)");
}

// Load comes in spells, so half of the runs come before the simulation and half after it.
static bool run_batch(validation *self, bool is_second, failure *why) {
    uint32_t most = self->runs ? (self->runs + !is_second) / 2 : MOST_RUNS;
    uint32_t least = self->runs ? most : LEAST_RUNS;
    progress_bar bar = progress_begin("timing natively:");
    bool sound = true;
    for (uint32_t i = 0; sound && i < most; i++) {
        if (i >= least && clock_seconds() - bar.started_seconds > BATCH_SECONDS)
            break;
        char text[32];
        snprintf(text, sizeof text, "run %zu", self->native.runs.count + 1);
        progress_say(&bar, text);
        sound = native_session_add_run(&self->native, why);
    }
    progress_clear(&bar);
    return sound;
}

static bool finish_result(void *context, json_t *result, failure *why) {
    validation *self = context;
    if (!run_batch(self, true, why))
        return false;
    json_t *native = native_runs_json(&self->native.runs, &self->native.options);
    comparison_add(result, native);
    return !self->runs_path || json_save(native, self->runs_path, why);
}

static bool report_natively(validation *self, failure *why) {
    json_t *result = json_object();
    bool done = finish_result(self, result, why);
    if (done)
        sim_job_print(&self->job, result);
    json_decref(result);
    return done;
}

static bool simulate_and_report(validation *self, failure *why) {
    bool has_markers = false;
    self->recording.has_markers = &has_markers;
    self->recording.streams = native_session_streams(&self->native);
    trace_reader *trace = run_record(self->recording, why);
    if (!trace)
        return false;
    bool done = (has_markers == self->native.first.has_region ||
                 failure_set(why,
                             "the region of interest of %s cannot be timed natively: its markers "
                             "must be in a dynamically linked program, or a library that is loaded "
                             "at its start, and LD_PRELOAD must reach it",
                             self->recording.command[0])) &&
                sim_job_run(&self->job, trace, why);
    trace_reader_close(trace);
    return done;
}

static bool choose_processors(validation *self, failure *why) {
    native_options *options = &self->native.options;
    unsigned cores = self->job.request.cores;
    options->processors = host_cores("/sys", cores);
    if ((unsigned)CPU_COUNT(&options->processors) < cores)
        return failure_set(why, "--cores %u cannot be timed natively: this host offers %d", cores,
                           CPU_COUNT(&options->processors));
    if (self->recording.threads == 0)
        self->recording.threads = cores;
    options->threads = launch_threads(&self->recording);
    return true;
}

static bool validate(validation *self, const cli_call *call, failure *why) {
    native_session *native = &self->native;
    native->options = (native_options){
        .command = self->recording.command,
        .ignore_exit_status = self->recording.ignore_exit_status,
        .events = HOST_EVENTS,
    };
    file_uses_write(&self->job.uses, self->runs_path);
    if (!run_prepare(&self->job, call, &self->recording, why) || !choose_processors(self, why))
        return false;
    bool done = native_session_open(native, say_waiting, why) &&
                (!self->runs_path ||
                 native_runs_load(&native->runs, self->runs_path, &native->options, why)) &&
                native_session_begin(native, self->job.json ? STDERR_FILENO : STDOUT_FILENO, why) &&
                run_batch(self, false, why) &&
                (self->native_only ? report_natively : simulate_and_report)(self, why);
    native_session_close(native);
    return done;
}

static void check_usage(const validation *self, const cli_call *call) {
    cli_need_operands(call, 1, SIZE_MAX, "a program");
    const record_region *region = &self->recording.region;
    if (region->function || region->skip_instructions || region->most_instructions)
        cli_usage_error(call, "a region that --roi-* options choose cannot be timed natively: mark "
                              "it with taskleap_roi_begin and taskleap_roi_end");
    bool writes_files = self->recording.trace_path;
    for (sim_output output = 0; output < OUTPUT_COUNT; output++)
        writes_files |= self->job.paths[output] != NULL;
    if (self->native_only && writes_files)
        cli_usage_error(call, "--native-only writes no trace, result, report or timeline");
}

// The help of these two options ends with the default of the other commands.
static void name_defaults(sim_options *what) {
    for (cli_option *option = what->table; option->names; option++)
        if (option->target == &what->machines || option->target == &what->cores)
            option->help = sim_options_keep(
                what,
                memory_format("%.*s(default %s)", (int)strcspn(option->help, "("), option->help,
                              option->target == &what->cores ? "this host's" : "host"));
}

static int run(cli_call *call) {
    validation self = {0};
    const cli_option options[] = {
        CLI_NUMBER("--runs", "N", &self.runs, 1, 100000,
                   "timed native runs (default: from 6 to 100, as fit in 4 seconds)"),
        CLI_TEXT("--keep-runs", "FILE.json", &self.runs_path,
                 "add the native runs to those in this file, and use them all"),
        CLI_FLAG("--native-only", &self.native_only, "time the program, and simulate nothing"),
        RECORD_OPTIONS(&self.recording, "keep the trace in this file", "as many as --cores"),
        CLI_END,
    };
    sim_job *job = &self.job;
    sim_job_init(job);
    job->finish_result = finish_result;
    job->finish_context = &self;
    job->write_summary = comparison_write_summary;
    name_defaults(&job->what);
    cli_parse(call, options, job->output_table, job->what.table);
    check_usage(&self, call);

    cpu_set_t cores = host_cores("/sys", MACHINE_MAX_CORES);
    if (job->what.cores.count == 0)
        VECTOR_PUSH(job->what.cores,
                    sim_options_keep(&job->what, memory_format("%d", CPU_COUNT(&cores))));
    if (job->what.machines.count == 0 && !self.native_only)
        VECTOR_PUSH(job->what.machines, "host");
    self.recording.command = call->operands.items;
    failure why;
    bool done = validate(&self, call, &why);
    sim_job_free(job);
    return done ? STATUS_OK : cli_fail(&why);
}

const cli_command validate_command = {
    .name = "validate",
    .summary = "set a program's simulated time beside its time on this host",
    .usage = "[OPTION...] -- PROGRAM [ARG...]",
    .description =
        "Runs a program natively many times, simulates it on this host's machine (see\n"
        "'taskleap calibrate'), and prints both times and the error. The native time is\n"
        "that of the best run, without the kernel's part, and of the region of interest\n"
        "if the program marks one. Every run reads the same standard input, and only the\n"
        "first one's output is shown.",
    .examples = "taskleap validate -- ./my_program input.dat\n"
                "taskleap validate --backend native --sampling none --json -- gzip -k -f big.txt\n"
                "taskleap validate --cores 4 --runs 30 --keep-runs runs.json -- ./my_program",
    .runs_program = true,
    .run = run,
};
