// What `study` and `sweep` share: their options, running the batch here or through Slurm, and
// writing the reports.
#pragma once

#include "base/files/output_file.h"
#include "host/cli/progress.h"
#include "host/cli/sim_options.h"
#include "host/study/batch/slurm.h"

typedef void report_writer(const json_t *document, FILE *out);

typedef struct {
    sim_options what;
    batch_choices choices;
    batch runs;
    uint32_t jobs; // 0 for the command's default
    bool json, use_slurm;
    slurm_options slurm;
    cli_words sbatch_options;
    const char *report_path;
    output_file report;
    progress_bar bar;
    cli_option table[8];
} batch_job;

// Then pass `table` and `what.table` to cli_parse. The job must not move.
void batch_job_init(batch_job *job, const char *jobs_help);
// Reads the machines and traces. Each choice will be run `variations` times on each trace.
bool batch_job_load(batch_job *job, const cli_call *call, double variations, failure *why);
// After the runs have been added and reviewed: checks them all, and finds those that are done.
bool batch_job_prepare(batch_job *job, const cli_call *call, failure *why);
bool batch_job_run(batch_job *job, unsigned default_jobs, failure *why);
// Writes NAME.csv, NAME.json and NAME.html in the folder, and prints the result. False as well if
// any run has failed.
bool batch_job_report(batch_job *job, const char *name, const json_t *document, report_writer *text,
                      report_writer *page, failure *why);
void batch_job_free(batch_job *job);
