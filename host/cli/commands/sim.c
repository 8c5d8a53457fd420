// taskleap sim
#include "host/cli/commands/sim.h"

#include <string.h>

#include "host/cli/progress.h"
#include "host/report/html/sim_page.h"
#include "host/report/json/timeline.h"
#include "host/report/result.h"

void sim_job_init(sim_job *job) {
    *job = (sim_job){.write_summary = result_write_summary};
    sim_options_init(&job->what);
    const cli_option options[] = {
        CLI_NUMBER("-j, --jobs", "N", &job->jobs, 1, 1024,
                   "engines that time regions at once, with the same result; for simpoint, "
                   "random, barrierpoint and fasta, and not with --device"),
        CLI_FLAG("--json", &job->json, "print the result as one JSON object"),
        CLI_TEXT("--result", "FILE.json", &job->paths[OUTPUT_RESULT],
                 "write that object to a file"),
        CLI_TEXT("--report", "FILE.html", &job->paths[OUTPUT_REPORT],
                 "write a page with the timeline, CPI stack, task types and clusters"),
        CLI_TEXT("--timeline", "FILE.json", &job->paths[OUTPUT_TIMELINE],
                 "write what each core ran when, for Perfetto"),
    };
    memcpy(job->output_table, options, sizeof options);
}

void sim_job_free(sim_job *job) {
    for (sim_output output = 0; output < OUTPUT_COUNT; output++)
        output_file_discard(&job->files[output]);
    file_uses_free(&job->uses);
    sim_options_free(&job->what);
}

bool sim_job_prepare(sim_job *job, const cli_call *call, failure *why) {
    if (!sim_options_single(&job->what, call, &job->request, why))
        return false;
    sim_options_list_files(&job->what, &job->uses);
    for (sim_output output = 0; output < OUTPUT_COUNT; output++)
        file_uses_write(&job->uses, job->paths[output]);
    cli_check_files(call, &job->uses);
    for (sim_output output = 0; output < OUTPUT_COUNT; output++)
        if (job->paths[output] && !output_file_open(&job->files[output], job->paths[output], why))
            return false;
    job->request.jobs = job->jobs;
    job->request.keep_spans = job->paths[OUTPUT_REPORT] || job->paths[OUTPUT_TIMELINE];
    return true;
}

static bool write_files(sim_job *job, trace_reader *trace, const sim_result *result,
                        const json_t *document, failure *why) {
    output_file *files = job->files;
    if (job->paths[OUTPUT_RESULT])
        json_write(document, files[OUTPUT_RESULT].stream);
    if (job->paths[OUTPUT_REPORT] &&
        !sim_page_write(trace, &job->request, result, document, files[OUTPUT_REPORT].stream, why))
        return false;
    if (job->paths[OUTPUT_TIMELINE])
        timeline_write(trace, &job->request, result, files[OUTPUT_TIMELINE].stream);
    for (sim_output output = 0; output < OUTPUT_COUNT; output++)
        if (job->paths[output] && !output_file_commit(&files[output], why))
            return false;
    return true;
}

void sim_job_print(const sim_job *job, const json_t *result) {
    const json_t *warnings = json_object_get(result, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        cli_warn("%s", json_string_value(json_array_get(warnings, i)));
    (job->json ? json_write : job->write_summary)(result, stdout);
}

bool sim_job_run(sim_job *job, trace_reader *trace, failure *why) {
    progress_bar bar = progress_begin("simulating");
    sim_request request = job->request;
    request.progress = bar.enabled ? progress_update : NULL;
    request.progress_context = &bar;
    sim_result result = {0};
    bool done = simulate(trace, &request, &result, why);
    progress_clear(&bar);
    json_t *document = done ? result_json(trace, &request, &result) : NULL;
    if (done && job->finish_result)
        done = job->finish_result(job->finish_context, document, why);
    if (done) {
        // The files come first, since a closed pipe ends the process. The result is printed even if
        // they fail: it may have taken hours.
        done = write_files(job, trace, &result, document, why);
        sim_job_print(job, document);
    }
    json_decref(document);
    sim_result_free(&result);
    return done;
}

static int run(cli_call *call) {
    sim_job job;
    sim_job_init(&job);
    cli_parse(call, job.output_table, job.what.table);
    cli_need_operands(call, 1, 1, "a trace");
    const char *path = call->operands.items[0];
    failure why;
    trace_reader *trace = NULL;
    file_uses_read(&job.uses, path, "the trace");
    bool done = sim_job_prepare(&job, call, &why) && (trace = trace_reader_open(path, &why)) &&
                sim_job_run(&job, trace, &why);
    if (trace)
        trace_reader_close(trace);
    sim_job_free(&job);
    return done ? STATUS_OK : cli_fail(&why);
}

const cli_command sim_command = {
    .name = "sim",
    .summary = "simulate a trace on a machine",
    .usage = "TRACE [OPTION...]",
    .description = "Replays a trace on a simulated machine and prints how long the program takes\n"
                   "there. One trace serves every machine and core count.",
    .examples = "taskleap sim app.tlt\n"
                "taskleap sim app.tlt --arch low-power --cores 4 --set l2.size=2MiB\n"
                "taskleap sim app.tlt --target-error 1% --report app.html\n"
                "taskleap sim app.tlt --sampling none --backend native --json",
    .run = run,
};
