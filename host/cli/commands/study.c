// taskleap study
#include "host/study/study.h"

#include <math.h>

#include "base/memory.h"
#include "host/cli/batch_job.h"
#include "host/report/study_report.h"
#include "host/report/text/format.h"

#define DEFAULT_FOLDER "taskleap-study"
#define DEFAULT_STRETCH 100000000

static bool check_errors(const json_t *document, double max_error, failure *why) {
    const json_t *rows = json_at(document, "rows");
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        double error = json_number_at(row, "error");
        if (fabs(error) > max_error)
            return failure_set(why, "the error of %s on %s is %s, which is over --max-error",
                               json_text_at(row, "method"), json_text_at(row, "workload"),
                               format_percent(error).text);
    }
    return true;
}

static void review_runs(machine_review *review, const study *plan) {
    for (size_t i = 0; i < plan->cases.count; i++) {
        const study_case *subject = &plan->cases.items[i];
        const size_t runs[] = {subject->reference, subject->timing, subject->sampled};
        for (size_t r = 0; r < COUNT_OF(runs); r++)
            if (runs[r] != STUDY_NO_RUN)
                machine_review_run(review, subject->choice->machine_index,
                                   &plan->runs->runs.items[runs[r]].point.request);
    }
}

static bool conduct(batch_job *job, const cli_call *call, study *plan, bool redo, double max_error,
                    failure *why) {
    if (!plan->options.reference_backend)
        plan->options.reference_backend = job->choices.items[0].request.backend;
    study_plan(plan, &job->choices);
    review_runs(&job->what.review, plan);
    if (!batch_job_prepare(job, call, why))
        return false;
    if (redo)
        study_forget_sampled(plan);
    if (!batch_job_run(job, 1, why))
        return false;
    json_t *document = study_json(plan);
    bool done =
        batch_job_report(job, "study", document, study_report_text, study_report_page, why) &&
        check_errors(document, max_error, why);
    json_decref(document);
    return done;
}

static int run(cli_call *call) {
    batch_job job;
    batch_job_init(&job,
                   "runs at a time (default 1, so that they do not disturb each other's time)");
    job.runs.folder = DEFAULT_FOLDER;
    study plan = {.runs = &job.runs, .options = {.stretch_instructions = DEFAULT_STRETCH}};
    bool redo = false;
    double max_error = INFINITY;
    const cli_option options[] = {
        CLI_TEXT("-o, --output", "DIR", &job.runs.folder,
                 "where runs are kept and reports are written (default " DEFAULT_FOLDER ")"),
        CLI_TEXT("--reference", "BACKEND", &plan.options.reference_backend,
                 "take the full runs' cycles from this backend, such as native, and extrapolate "
                 "their time on --backend from a stretch"),
        CLI_NUMBER("--stretch", "N", &plan.options.stretch_instructions, 0, INT64_MAX,
                   "the instructions of that stretch (default 100M); 0 leaves out the speed-up"),
        CLI_FLAG("--references-only", &plan.options.references_only, "do no sampled run"),
        CLI_FLAG("--redo", &redo, "do the sampled runs again, and keep the full ones"),
        CLI_FLAG("--cpu-time", &plan.options.cpu_time,
                 "compare processor time, not wall-clock time, as on a busy host"),
        CLI_FRACTION("--max-error", "SHARE", &max_error, "fail if any error is larger than this"),
        CLI_END,
    };
    cli_parse(call, options, job.table, job.what.table);
    plan.options.reference_backend =
        sim_options_need_backend(call, "--reference", plan.options.reference_backend);
    failure why;
    bool done =
        batch_job_load(&job, call, 1, &why) && conduct(&job, call, &plan, redo, max_error, &why);
    study_free(&plan);
    batch_job_free(&job);
    return done ? STATUS_OK : cli_fail(&why);
}

const cli_command study_command = {
    .name = "study",
    .summary = "measure sampling's error and speed-up against full runs",
    .usage = "TRACE... [OPTION...]",
    .description =
        "Simulates each trace in full and with each sampling method, and reports error\n"
        "and speed-up. --arch, --cores, --sampling and the methods' options take lists\n"
        "such as 8,64, and every combination is run. METHOD:OPTION=VALUE sets an option\n"
        "for one method. Finished runs are kept, so the same command resumes.",
    .examples = "taskleap study *.tlt --cores 8,64 --reference native\n"
                "taskleap study *.tlt --sampling auto,model,taskpoint:clustering=type\n"
                "taskleap study *.tlt --sampling taskpoint --warmup 0,1,2,4 --backend native",
    .run = run,
};
