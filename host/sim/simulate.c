#include "host/sim/simulate.h"

#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "host/sim/parallel_passes.h"

// Static work is worth a warning once it leaves cores empty for this share of the time.
#define STATIC_WARNING_SHARE 0.05

static bool check_backend_name(const char *name, failure *why) {
    for (size_t i = 0; link_kind_at(i); i++)
        if (strcmp(link_kind_at(i)->name, name) == 0)
            return true;
    return failure_set(why, "unknown backend '%s': `taskleap backends` lists them", name);
}

static bool check_request(const sim_request *request, failure *why) {
    if (request->cores < 1 || request->cores > MACHINE_MAX_CORES)
        return failure_set(why, "%u cores are outside the range of 1 to %d", request->cores,
                           MACHINE_MAX_CORES);
    return check_backend_name(request->backend, why) &&
           (!request->check_against || check_backend_name(request->check_against, why));
}

static void add_warnings(sim_result *result, const char *const *warnings, size_t count) {
    for (size_t i = 0; i < count; i++)
        VECTOR_PUSH(result->warnings, memory_format("%s", warnings[i]));
}

static void warn_of_static_work(sim_result *result, const schedule_totals *totals, unsigned cores) {
    if ((double)totals->static_cycles <= STATIC_WARNING_SHARE * (double)totals->cycles)
        return;
    VECTOR_PUSH(result->warnings,
                memory_format("statically divided work keeps its %u recorded threads and leaves "
                              "some of the %u cores empty for %.0f%% of the time: record with "
                              "--threads %u, unless the program sets that number itself",
                              totals->static_threads, cores,
                              100.0 * (double)totals->static_cycles / (double)totals->cycles,
                              cores));
}

static void warn_of_few_threads(sim_result *result, trace_reader *trace, unsigned cores) {
    const task_graph *graph = trace_reader_graph(trace);
    uint32_t tasks[TASK_KIND_COUNT] = {0};
    for (uint32_t i = 0; i < graph->task_count; i++)
        tasks[graph->tasks[i].kind]++;
    const uint32_t processors = trace_reader_summary(trace)->threads;
    if (tasks[TASK_THREAD] > 0 && tasks[TASK_IMPLICIT] == 0 && cores > processors &&
        cores > tasks[TASK_THREAD] + 1)
        VECTOR_PUSH(
            result->warnings,
            memory_format("the program was recorded for %u processors, and its %u threads leave "
                          "some of the %u cores empty: record with --threads %u, unless "
                          "the program sets that number itself",
                          processors, tasks[TASK_THREAD] + 1, cores, cores));
}

static void conclude(const sampler *method, sim_result *result) {
    sampler_verdict verdict = sampler_conclude(method);
    result->clusters = verdict.clusters;
    result->has_interval = verdict.has_interval;
    result->cycles_low = verdict.cycles_low;
    result->cycles_high = verdict.cycles_high;
    add_warnings(result, verdict.warnings, verdict.warning_count);
    for (size_t i = 0; i < result->spans.count; i++) {
        sim_span *span = &result->spans.items[i];
        span->cluster = sampler_cluster_of(method, span->unit);
        span->mode = (uint8_t)sampler_mode_of(method, span->unit);
    }
}

static bool run_passes(pass_state *pass, failure *why) {
    schedule_totals totals;
    uint64_t timed_elsewhere = 0;
    do {
        if (!parallel_passes_run(pass, &totals, &timed_elsewhere, why))
            return false;
        if (pass->result->stopped_early)
            return true;
    } while (sampler_end_pass(pass->method, totals.cycles));
    pass->result->detailed_instructions += timed_elsewhere;
    warn_of_static_work(pass->result, &totals, pass->request->cores);
    warn_of_few_threads(pass->result, pass->trace, pass->request->cores);
    conclude(pass->method, pass->result);
    return true;
}

// The backend comes first: its refusal should not have to wait for the clustering.
static bool assemble(pass_state *pass, failure *why) {
    const sim_request *request = pass->request;
    if (sampler_method_uses_engine(request->sampling.method)) {
        pass->engine = engine_driver_open(pass->trace, request, why);
        if (!pass->engine)
            return false;
    }
    pass->method =
        sampler_create(&request->sampling, pass->trace, &request->arch, request->cores, why);
    if (!pass->method)
        return false;
    pass->replay =
        scheduler_create(trace_reader_graph(pass->trace), &request->arch.runtime, request->cores);
    return true;
}

bool simulate(trace_reader *trace, const sim_request *request, sim_result *result, failure *why) {
    const double start_seconds = clock_seconds();
    const trace_summary *summary = trace_reader_summary(trace);
    *result = (sim_result){.instructions = summary->instructions, .tasks = summary->explicit_tasks};
    add_warnings(result, summary->warnings, summary->warning_count);

    pass_state pass = {.trace = trace, .request = request, .result = result};
    bool done = check_request(request, why) && assemble(&pass, why) && run_passes(&pass, why);
    scheduler_destroy(pass.replay);
    if (pass.method)
        sampler_destroy(pass.method);
    engine_driver_close(pass.engine);
    VECTOR_FREE(pass.outcomes);
    if (done && request->progress)
        request->progress(request->progress_context, 1);
    result->wall_seconds = clock_seconds() - start_seconds;
    return done;
}

void sim_result_free(sim_result *result) {
    for (size_t i = 0; i < result->warnings.count; i++)
        free(result->warnings.items[i]);
    VECTOR_FREE(result->warnings);
    VECTOR_FREE(result->spans);
}
