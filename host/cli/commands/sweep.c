// taskleap sweep
#include "host/study/sweep.h"

#include <string.h>
#include <strings.h>

#include "base/files/text.h"
#include "base/memory.h"
#include "base/processors.h"
#include "host/cli/batch_job.h"
#include "host/report/sweep_report.h"

static void add_axis(batch_job *job, const cli_call *call, const char *text, sweep *plan) {
    char *name = sim_options_keep(&job->what, memory_format("%s", text));
    char *list = strchr(name, '=');
    if (!list)
        cli_usage_error(call, "--vary: '%s' is not SECTION.KEY=A,B,C", text);
    *list++ = '\0';
    if (strcasecmp(name, "cores") == 0) {
        VECTOR_PUSH(job->what.cores, list);
        return;
    }
    failure why;
    sweep_axis axis = {.setting = machine_setting_find(text_trim(name), &why)};
    if (!axis.setting)
        cli_usage_error(call, "--vary: %s", why.message);
    for (size_t i = 0; i < plan->axes.count; i++)
        if (plan->axes.items[i].setting == axis.setting)
            cli_usage_error(call, "--vary: %s is given twice", axis.setting->name);
    for (char *value = NULL; (value = strsep(&list, ","));) {
        machine scratch;
        VECTOR_PUSH(axis.values, text_trim(value));
        if (!machine_setting_parse(axis.setting, text_trim(value), &scratch, &why))
            cli_usage_error(call, "--vary: %s", why.message);
    }
    VECTOR_PUSH(plan->axes, axis);
    machine_review_vary(&job->what.review, axis.setting);
}

static void review_point(void *review, const batch_choice *point) {
    machine_review_run(review, point->machine_index, &point->request);
}

static bool conduct(batch_job *job, const cli_call *call, sweep *plan, failure *why) {
    sweep_plan(plan, &job->choices);
    if (!batch_job_prepare(job, call, why) || !batch_job_run(job, processors_usable(), why))
        return false;
    json_t *document = sweep_json(plan);
    bool done = batch_job_report(job, "sweep", document, sweep_report_text, sweep_report_page, why);
    json_decref(document);
    return done;
}

static int run(cli_call *call) {
    batch_job job;
    batch_job_init(&job, "points at a time (default: one for each processor)");
    cli_words varied = {0};
    const cli_option options[] = {
        CLI_REPEATED("--vary", "SECTION.KEY=A,B", &varied,
                     "the values of one setting; may be repeated"),
        CLI_TEXT("-o, --output", "DIR", &job.runs.folder, "the sweep's folder"),
        CLI_END,
    };
    cli_parse(call, options, job.table, job.what.table);
    if (!job.runs.folder)
        cli_usage_error(call, "sweep needs a folder: -o DIR");
    sweep plan = {.runs = &job.runs, .inspect = review_point, .context = &job.what.review};
    for (size_t i = 0; i < varied.count; i++)
        add_axis(&job, call, varied.items[i], &plan);
    VECTOR_FREE(varied);
    double variations = 1;
    for (size_t i = 0; i < plan.axes.count; i++)
        variations *= (double)plan.axes.items[i].values.count;

    failure why;
    bool done = batch_job_load(&job, call, variations, &why) && conduct(&job, call, &plan, &why);
    sweep_free(&plan);
    batch_job_free(&job);
    return done ? STATUS_OK : cli_fail(&why);
}

const cli_command sweep_command = {
    .name = "sweep",
    .summary = "simulate traces on every combination of some settings",
    .usage = "TRACE... --vary SECTION.KEY=A,B,C -o DIR [OPTION...]",
    .description =
        "Simulates each trace on every combination of the varied settings. --arch,\n"
        "--cores and --sampling take lists too. Every point is checked before the first\n"
        "starts. The folder receives sweep.csv, sweep.html and a result for each point,\n"
        "and the same command resumes a sweep that was stopped.",
    .examples = "taskleap sweep *.tlt --vary l2.size=256KiB,1MiB,4MiB --cores 8,32 -o l2\n"
                "taskleap sweep app.tlt --vary core.width=2,4,8 -o wide --slurm --time 30",
    .run = run,
};
