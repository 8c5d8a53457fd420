#include "host/study/study.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/version.h"

static size_t add_run(study *self, const study_case *subject, const sim_request *request,
                      const char *role) {
    char *label = memory_format("%s on %s, %u cores, %s", subject->trace->name, request->arch.name,
                                request->cores, role);
    return batch_add_run(self->runs, subject->trace, request, false, label);
}

static void plan_full_runs(study *self, study_case *subject) {
    sim_request full = subject->choice->request;
    full.sampling = sampler_default_options();
    full.sampling.method = "none";
    sim_request reference = full;
    bool elsewhere = strcmp(full.backend, self->options.reference_backend) != 0;
    if (elsewhere) {
        reference.backend = self->options.reference_backend;
        reference.device = reference.check_against = NULL;
    }
    subject->reference = add_run(self, subject, &reference, "reference");
    subject->timing = elsewhere ? STUDY_NO_RUN : subject->reference;
    uint64_t stretch = self->options.stretch_instructions;
    if (elsewhere && stretch > 0) {
        full.instruction_limit = stretch < subject->trace->instructions ? stretch : 0;
        subject->timing = add_run(self, subject, &full, "timed stretch");
    }
}

void study_plan(study *self, const batch_choices *choices) {
    for (size_t c = 0; c < choices->count; c++)
        for (size_t t = 0; t < self->runs->traces.count; t++) {
            study_case subject = {.trace = &self->runs->traces.items[t],
                                  .choice = &choices->items[c],
                                  .sampled = STUDY_NO_RUN};
            plan_full_runs(self, &subject);
            if (!self->options.references_only)
                subject.sampled =
                    add_run(self, &subject, &subject.choice->request, subject.choice->variant);
            VECTOR_PUSH(self->cases, subject);
        }
}

void study_forget_sampled(study *self) {
    for (size_t i = 0; i < self->runs->runs.count; i++)
        if (strcmp(self->runs->runs.items[i].point.request.sampling.method, "none") != 0)
            batch_forget(self->runs, i);
}

static const json_t *result_of(const study *self, size_t run) {
    return run == STUDY_NO_RUN ? NULL : self->runs->runs.items[run].result;
}

static double seconds_of(const study *self, const json_t *result) {
    return json_number_at(result,
                          self->options.cpu_time ? "host.cpu_seconds" : "host.wall_seconds");
}

static void add_accuracy(json_t *row, const json_t *sampled, double reference_cycles) {
    double cycles = json_number_at(sampled, "cycles");
    double low = json_number_at(sampled, "sampling.cycles_low");
    double high = json_number_at(sampled, "sampling.cycles_high");
    json_copy_at(row, "cycles", sampled, "cycles");
    json_object_set_new(
        row, "error", json_finite(cycles == reference_cycles ? 0 : cycles / reference_cycles - 1));
    json_copy_at(row, "cycles_low", sampled, "sampling.cycles_low");
    json_copy_at(row, "cycles_high", sampled, "sampling.cycles_high");
    json_object_set_new(row, "half_width", json_finite((high - low) / 2 / cycles));
    bool holds = low <= reference_cycles && reference_cycles <= high;
    json_object_set_new(row, "holds_reference",
                        isnan(low + reference_cycles) ? json_null() : json_boolean(holds));
    json_object_set_new(row, "detailed_share",
                        json_finite(json_number_at(sampled, "sampling.detailed_instructions") /
                                    json_number_at(sampled, "instructions")));
    json_copy_at(row, "clusters", sampled, "sampling.clusters");
}

static void add_speed(json_t *row, const study *self, const study_case *subject) {
    const json_t *timing = result_of(self, subject->timing);
    double full_seconds = seconds_of(self, timing);
    bool extrapolated = json_is_true(json_at(timing, "stretch"));
    if (extrapolated)
        full_seconds *= (double)subject->trace->instructions /
                        json_number_at(timing, "sampling.detailed_instructions");
    double seconds = seconds_of(self, result_of(self, subject->sampled));
    json_object_set_new(row, "sampled_seconds", json_finite(seconds));
    json_object_set_new(row, "full_seconds", json_finite(full_seconds));
    json_object_set_new(row, "full_extrapolated",
                        timing ? json_boolean(extrapolated) : json_null());
    json_object_set_new(row, "speedup", json_finite(full_seconds / seconds));
    json_object_set_new(row, "record_seconds", json_finite(subject->trace->record_seconds));
}

static json_t *problem_json(const study *self, const study_case *subject) {
    const size_t runs[] = {subject->sampled, subject->reference, subject->timing};
    for (size_t i = 0; i < COUNT_OF(runs); i++)
        if (runs[i] != STUDY_NO_RUN && self->runs->runs.items[runs[i]].problem)
            return json_text(self->runs->runs.items[runs[i]].problem);
    return json_null();
}

static json_t *row_json(const study *self, const study_case *subject) {
    const sim_request *request = &subject->choice->request;
    const json_t *reference = result_of(self, subject->reference);
    json_t *row =
        json_pack("{sososiso}", "workload", json_text(subject->trace->name), "machine",
                  json_text(request->arch.name), "cores", (int)request->cores, "method",
                  json_text(self->options.references_only ? "" : subject->choice->variant));
    json_object_set_new(row, "instructions", json_count(subject->trace->instructions));
    json_copy_at(row, "tasks", reference, "tasks");
    json_copy_at(row, "reference_cycles", reference, "cycles");
    add_accuracy(row, result_of(self, subject->sampled), json_number_at(reference, "cycles"));
    add_speed(row, self, subject);
    json_object_set_new(row, "failure", problem_json(self, subject));
    return row;
}

json_t *study_json(const study *self) {
    json_t *rows = json_array(), *summary = json_array();
    size_t traces = self->runs->traces.count;
    for (size_t i = 0; i < self->cases.count; i++) {
        const study_case *cases = self->cases.items;
        bool repeats = i >= traces && cases[i].reference == cases[i - traces].reference;
        if (!(self->options.references_only && repeats))
            json_array_append_new(rows, row_json(self, &cases[i]));
    }
    for (size_t first = 0; first < self->cases.count && !self->options.references_only;
         first += traces)
        json_array_append_new(summary, study_summarize(rows, first, traces));
    return json_pack("{sisssssssssososo}", "format", STUDY_FORMAT, "version", TASKLEAP_VERSION,
                     "backend", self->cases.items[0].choice->request.backend, "reference_backend",
                     self->options.reference_backend, "clock",
                     self->options.cpu_time ? "cpu" : "wall", "summary", summary, "rows", rows,
                     "warnings", batch_warnings(self->runs));
}

void study_free(study *self) {
    VECTOR_FREE(self->cases);
}
