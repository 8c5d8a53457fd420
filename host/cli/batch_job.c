#include "host/cli/batch_job.h"

#include <string.h>

#include "base/memory.h"
#include "host/study/batch/local.h"
#include "host/study/store.h"

#define MAX_JOBS 512

static void show_progress(void *job, double fraction) {
    progress_update(&((batch_job *)job)->bar, fraction);
}

static void show_note(void *job, const char *message) {
    progress_clear(&((batch_job *)job)->bar);
    cli_note("%s", message);
}

// Its value starts with dashes, so it is written after an equals sign.
static bool add_sbatch_option(const cli_option *option, const char *text, failure *why) {
    if (*text != '-')
        return failure_set(why, "'%s' is not an option such as --mem=4G", text);
    return cli_add_text(option, text, why);
}

void batch_job_init(batch_job *job, const char *jobs_help) {
    *job = (batch_job){.runs = {.progress = show_progress, .note = show_note, .context = job}};
    sim_options_init(&job->what);
    const cli_option options[] = {
        CLI_NUMBER("-j, --jobs", "N", &job->jobs, 1, MAX_JOBS, jobs_help),
        CLI_FLAG("--json", &job->json, "print one JSON object in place of the table"),
        CLI_TEXT("--report", "FILE.html", &job->report_path, "write a copy of the page there"),
        CLI_FLAG("--slurm", &job->use_slurm, "do the runs as a Slurm job array, and wait for it"),
        CLI_TEXT("--partition", "NAME", &job->slurm.partition, "for --slurm: the partition"),
        CLI_TEXT("--time", "LIMIT", &job->slurm.time, "for --slurm: each run's time limit"),
        CLI_CUSTOM("--sbatch", "OPTION", add_sbatch_option, &job->sbatch_options,
                   "for --slurm: any other option of sbatch, as in --sbatch=--mem=4G"),
        CLI_END,
    };
    _Static_assert(sizeof options == sizeof job->table, "the table must hold the options");
    memcpy(job->table, options, sizeof options);
}

static void check_files(const batch_job *job, const cli_call *call) {
    static const char *const EXTENSIONS[] = {"csv", "json", "html"};
    file_uses uses = {0};
    for (size_t i = 0; i < call->operands.count; i++)
        file_uses_read(&uses, call->operands.items[i], "a trace");
    sim_options_list_files(&job->what, &uses);
    file_uses_write(&uses, job->report_path);
    for (size_t i = 0; i < COUNT_OF(EXTENSIONS); i++) {
        char *path =
            memory_format("%s/%s.%s", job->runs.folder, call->command->name, EXTENSIONS[i]);
        file_uses_write(&uses, path);
        free(path);
    }
    store_list_files(job->runs.folder, &uses);
    file_uses_write_folder(&uses, job->runs.folder, "slurm", STORE_KEY_PATTERN ".*");
    file_uses_write_folder(&uses, job->runs.folder, "slurm", "[0-9]*.log");
    cli_check_files(call, &uses);
    file_uses_free(&uses);
}

bool batch_job_load(batch_job *job, const cli_call *call, double variations, failure *why) {
    cli_need_operands(call, 1, SIZE_MAX, "a trace");
    if (!job->use_slurm && (job->slurm.partition || job->slurm.time || job->sbatch_options.count))
        cli_usage_error(call, "--partition, --time and --sbatch need --slurm");
    if (!sim_options_combine(&job->what, call, &job->choices, why))
        return false;
    double runs = variations * (double)job->choices.count * (double)call->operands.count;
    if (runs > BATCH_MAX_RUNS)
        cli_usage_error(call, "that makes %.0f runs, and the limit is %d", runs, BATCH_MAX_RUNS);
    if (strcmp(job->choices.items[0].request.backend, "fpga") == 0) {
        if (job->jobs > 1)
            cli_warn("a board does one run at a time, so --jobs is 1");
        job->jobs = 1;
    }
    check_files(job, call);
    return batch_add_traces(&job->runs, call->operands.items, call->operands.count, why);
}

bool batch_job_prepare(batch_job *job, const cli_call *call, failure *why) {
    bool device_is_elsewhere = job->use_slurm && job->what.device;
    return machine_review_conclude(&job->what.review, call, why) &&
           batch_prepare(&job->runs, !device_is_elsewhere, why) &&
           (!job->report_path || output_file_open(&job->report, job->report_path, why));
}

bool batch_job_run(batch_job *job, unsigned default_jobs, failure *why) {
    size_t finished = job->runs.runs.count - batch_count_pending(&job->runs);
    if (finished > 0)
        cli_note("%zu of the %zu runs are already in %s", finished, job->runs.runs.count,
                 job->runs.folder);
    job->bar = progress_begin("simulating");
    job->slurm.jobs = job->jobs;
    job->slurm.sbatch_options = job->sbatch_options.items;
    job->slurm.sbatch_option_count = job->sbatch_options.count;
    bool done = true;
    if (job->use_slurm)
        done = slurm_run(&job->runs, &job->slurm, why);
    else
        local_run(&job->runs, job->jobs ? job->jobs : default_jobs);
    progress_clear(&job->bar);
    return done;
}

static void write_csv(const json_t *document, FILE *out) {
    json_write_csv(json_at(document, "rows"), out);
}

static bool save(const batch_job *job, const char *name, const char *extension,
                 report_writer *writer, const json_t *document, failure *why) {
    char *path = memory_format("%s/%s.%s", job->runs.folder, name, extension);
    output_file file;
    bool opened = output_file_open(&file, path, why);
    free(path);
    if (opened)
        writer(document, file.stream);
    return opened && output_file_commit(&file, why);
}

bool batch_job_report(batch_job *job, const char *name, const json_t *document, report_writer *text,
                      report_writer *page, failure *why) {
    bool saved = save(job, name, "csv", write_csv, document, why) &&
                 save(job, name, "json", json_write, document, why) &&
                 save(job, name, "html", page, document, why);
    if (saved && job->report_path) {
        page(document, job->report.stream);
        saved = output_file_commit(&job->report, why);
    }
    const json_t *warnings = json_at(document, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        cli_warn("%s", json_string_value(json_array_get(warnings, i)));
    (job->json ? json_write : text)(document, stdout);
    fflush(stdout);
    if (saved)
        cli_note("wrote %s.csv, %s.json and %s.html in %s", name, name, name, job->runs.folder);
    size_t failed = batch_count_failed(&job->runs);
    if (saved && failed > 0)
        return failure_set(why, "%zu of the %zu runs failed; the same command tries them again",
                           failed, job->runs.runs.count);
    return saved;
}

void batch_job_free(batch_job *job) {
    output_file_discard(&job->report);
    batch_free(&job->runs);
    VECTOR_FREE(job->choices);
    VECTOR_FREE(job->sbatch_options);
    sim_options_free(&job->what);
}
