#include "host/study/sweep.h"

#include <inttypes.h>
#include <string.h>

#include "base/memory.h"
#include "base/version.h"
#include "host/report/result.h"

// Gives the row its value in one dimension, and the dimension that value if it is new.
static void place(sweep *self, json_t *row, const char *name, json_t *value, const char *label) {
    json_t *dimension = json_object_get(self->dimensions, name);
    if (!dimension) {
        dimension = json_pack("{s[]s[]}", "values", "labels");
        json_object_set_new(self->dimensions, name, dimension);
    }
    json_t *values = json_at(dimension, "values");
    if (json_index_of(values, value) == json_array_size(values)) {
        json_array_append(values, value);
        json_array_append_new(json_at(dimension, "labels"), json_text(label));
    }
    json_object_set_new(row, name, value);
}

static void add_point(sweep *self, const batch_trace *trace, const batch_choice *choice) {
    const sim_request *request = &choice->request;
    json_t *row = json_object();
    char cores[16];
    snprintf(cores, sizeof cores, "%u", request->cores);
    place(self, row, "trace", json_text(trace->name), trace->name);
    place(self, row, "machine", json_text(request->arch.name), request->arch.name);
    place(self, row, "cores", json_count(request->cores), cores);
    place(self, row, "method", json_text(choice->variant), choice->variant);
    char *label = memory_format("%s on %s, %s cores, %s", trace->name, request->arch.name, cores,
                                choice->variant);
    for (size_t i = 0; i < self->axes.count; i++) {
        const machine_setting *setting = self->axes.items[i].setting;
        setting_text value = machine_setting_format(setting, &request->arch);
        place(self, row, setting->name, result_setting_json(setting, &request->arch), value.text);
        char *longer = memory_format("%s, %s=%s", label, setting->name, value.text);
        free(label);
        label = longer;
    }
    // A full run has no clusters, and is then the very run that a study takes as its reference.
    bool shares_clusters = strcmp(request->sampling.method, "none") != 0;
    size_t run = batch_add_run(self->runs, trace, request, shares_clusters, label);
    VECTOR_PUSH(self->run_of_row, run);
    json_array_append_new(self->rows, row);
}

static void add_points(sweep *self, const batch_trace *trace, batch_choice *choice, size_t depth) {
    if (depth == self->axes.count) {
        self->inspect(self->context, choice);
        add_point(self, trace, choice);
        return;
    }
    const sweep_axis *axis = &self->axes.items[depth];
    for (size_t i = 0; i < axis->values.count; i++) {
        failure never;
        machine_setting_parse(axis->setting, axis->values.items[i], &choice->request.arch, &never);
        add_points(self, trace, choice, depth + 1);
    }
}

void sweep_plan(sweep *self, const batch_choices *choices) {
    self->rows = json_array();
    self->dimensions = json_object();
    for (size_t t = 0; t < self->runs->traces.count; t++)
        for (size_t c = 0; c < choices->count; c++) {
            batch_choice choice = choices->items[c];
            add_points(self, &self->runs->traces.items[t], &choice, 0);
        }
}

// The host's own times are left out, so that the same sweep always gives the same rows.
static void add_results(json_t *row, const batch_run *run) {
    static const char *const COPIED[][2] = {
        {"cycles", "cycles"},
        {"cycles_low", "sampling.cycles_low"},
        {"cycles_high", "sampling.cycles_high"},
        {"seconds", "seconds"},
        {"instructions", "instructions"},
        {"detailed_instructions", "sampling.detailed_instructions"},
        {"ipc", "ipc"},
    };
    static const char *const PER_THOUSAND[][2] = {
        {"l1i_mpki", "caches.l1i.misses"},
        {"l1d_mpki", "caches.l1d.misses"},
        {"l2_mpki", "caches.l2.misses"},
        {"l3_mpki", "caches.l3.misses"},
        {"branch_mpki", "branches.mispredicted"},
        {"dram_reads_pki", "dram.reads"},
        {"dram_row_mpki", "dram.row_misses"},
        {"dtlb_mpki", "tlbs.dtlb.misses"},
        {"itlb_mpki", "tlbs.itlb.misses"},
        {"stlb_mpki", "tlbs.stlb.misses"},
        {"l1d_prefetches_pki", "caches.l1d.prefetches"},
        {"l1d_useful_prefetches_pki", "caches.l1d.useful_prefetches"},
        {"l1d_late_prefetches_pki", "caches.l1d.late_prefetches"},
        {"l2_prefetches_pki", "caches.l2.prefetches"},
        {"l2_useful_prefetches_pki", "caches.l2.useful_prefetches"},
        {"l2_late_prefetches_pki", "caches.l2.late_prefetches"},
    };
    const json_t *result = run->result;
    json_object_set_new(row, "status", json_string(result ? "ok" : "failed"));
    for (size_t i = 0; i < COUNT_OF(COPIED); i++)
        json_copy_at(row, COPIED[i][0], result, COPIED[i][1]);
    for (size_t i = 0; i < COUNT_OF(PER_THOUSAND); i++)
        json_object_set_new(row, PER_THOUSAND[i][0],
                            json_finite(1000 * json_number_at(result, PER_THOUSAND[i][1]) /
                                        json_number_at(result, "instructions")));
    double all_cycles = json_number_at(result, "cycles") * json_number_at(result, "cores");
    for (size_t i = 0; result_stack_key(i); i++) {
        char *key = memory_format("%s_share", result_stack_key(i));
        double cycles = json_number_at(json_at(result, "cpi_stack"), result_stack_key(i));
        json_object_set_new(row, key, json_finite(cycles / all_cycles));
        free(key);
    }
    json_object_set_new(
        row, "result", result ? json_sprintf("points/%016" PRIx64 ".json", run->key) : json_null());
    json_object_set_new(row, "failure", run->problem ? json_text(run->problem) : json_null());
}

json_t *sweep_json(const sweep *self) {
    for (size_t i = 0; i < self->run_of_row.count; i++)
        add_results(json_array_get(self->rows, i),
                    &self->runs->runs.items[self->run_of_row.items[i]]);
    return json_pack("{sisssOsOso}", "format", SWEEP_FORMAT, "version", TASKLEAP_VERSION,
                     "dimensions", self->dimensions, "rows", self->rows, "warnings",
                     batch_warnings(self->runs));
}

void sweep_free(sweep *self) {
    for (size_t i = 0; i < self->axes.count; i++)
        VECTOR_FREE(self->axes.items[i].values);
    VECTOR_FREE(self->axes);
    VECTOR_FREE(self->run_of_row);
    json_decref(self->rows);
    json_decref(self->dimensions);
}
