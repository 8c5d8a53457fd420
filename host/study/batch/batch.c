#include "host/study/batch/batch.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/backend/backend.h"
#include "host/study/batch/worker.h"
#include "host/study/store.h"

// The file's name without ".tlt", unless another trace shares that.
static char *trace_name(char *const *paths, size_t count, size_t index) {
    const char *name = basename(paths[index]), *extension = strrchr(name, '.');
    for (size_t other = 0; other < count; other++)
        if (other != index && strcmp(basename(paths[other]), name) == 0)
            return memory_format("%s", paths[index]);
    bool is_usual = extension && extension != name && strcmp(extension, ".tlt") == 0;
    return memory_format("%.*s", (int)(is_usual ? (size_t)(extension - name) : strlen(name)), name);
}

bool batch_add_traces(batch *self, char *const *paths, size_t count, failure *why) {
    for (size_t i = 0; i < count; i++) {
        trace_reader *reader = trace_reader_open(paths[i], why);
        if (!reader)
            return false;
        const trace_summary *summary = trace_reader_summary(reader);
        batch_trace trace = {.name = trace_name(paths, count, i),
                             .path = realpath(paths[i], NULL),
                             .identity = summary->identity,
                             .instructions = summary->instructions,
                             .record_seconds = summary->record_seconds};
        if (!trace.path)
            failure_set(why, "cannot find %s again: %s", paths[i], strerror(errno));
        trace_reader_close(reader);
        VECTOR_PUSH(self->traces, trace);
        if (!trace.path)
            return false;
    }
    return true;
}

size_t batch_add_run(batch *self, const batch_trace *trace, const sim_request *request,
                     bool shares_clusters, char *label) {
    batch_run run = {.point = {trace->path, trace->identity, *request, shares_clusters},
                     .trace = trace,
                     .label = label};
    run.key = point_key(&run.point);
    uint32_t place = index_map_get(&self->places, run.key);
    if (place != INDEX_NONE) {
        free(label);
        return place;
    }
    index_map_put(&self->places, run.key, (uint32_t)self->runs.count);
    VECTOR_PUSH(self->runs, run);
    return self->runs.count - 1;
}

bool batch_collect(batch *self, batch_run *run) {
    run->result = point_load_result(self->folder, run->key);
    json_object_del(run->result, "arch");
    return run->result != NULL;
}

void batch_forget(batch *self, size_t index) {
    batch_run *run = &self->runs.items[index];
    char *path = store_path(self->folder, "points", run->key, "json");
    unlink(path);
    free(path);
    json_decref(run->result);
    run->result = NULL;
}

void batch_note(const batch *self, char *message) {
    self->note(self->context, message);
    free(message);
}

void batch_fail(batch *self, batch_run *run, const char *problem) {
    run->problem = memory_format("%s", problem);
    batch_note(self, memory_format("%s: %s", run->label, problem));
}

static bool needs_backend(const batch_run *run, const char *name) {
    const sim_request *request = &run->point.request;
    return batch_is_pending(run) && sampler_method_uses_engine(request->sampling.method) &&
           strcmp(request->backend, name) == 0;
}

// It runs in a worker, because an OpenCL runtime that has started does not survive a fork.
static bool check_backends(const void *context, worker_mailbox *mailbox) {
    const batch *self = context;
    failure *why = &mailbox->why;
    bool fits = true;
    for (size_t kind = 0; fits && link_kind_at(kind); kind++) {
        const char *name = link_kind_at(kind)->name;
        backend *engine = NULL;
        for (size_t i = 0; fits && i < self->runs.count; i++) {
            const batch_run *run = &self->runs.items[i];
            const sim_request *request = &run->point.request;
            if (!needs_backend(run, name))
                continue;
            if (!engine && !(engine = backend_open(name, request->device, why)))
                return false;
            fits = backend_fits(engine, &request->arch, request->cores, why) ||
                   failure_prefix(why, "%s", run->label);
        }
        if (engine)
            backend_close(engine);
    }
    return fits;
}

static void explain_unused_results(const batch *self) {
    for (size_t i = 0; i < self->runs.count; i++) {
        const batch_run *run = &self->runs.items[i];
        char *path = store_path(self->folder, "points", run->key, "json");
        if (!run->result && access(path, F_OK) == 0)
            batch_note(self, memory_format("warning: %s is damaged, so its run is done again: %s",
                                           path, run->label));
        free(path);
    }
    size_t foreign =
        batch_count_pending(self) ? point_count_foreign(self->folder, &self->places) : 0;
    if (foreign > 0)
        batch_note(self,
                   memory_format("%s holds %zu result%s from another build of taskleap, or with no "
                                 "checksum: left in place, and not used",
                                 self->folder, foreign, foreign == 1 ? "" : "s"));
}

bool batch_prepare(batch *self, bool ask_backends, failure *why) {
    for (size_t i = 0; i < self->runs.count; i++)
        batch_collect(self, &self->runs.items[i]);
    worker checker;
    if (ask_backends &&
        !(worker_start(&checker, check_backends, self, why) && worker_finish(&checker, why)))
        return false;
    char *points = memory_format("%s/points", self->folder);
    bool made = store_create(self->folder, why) && store_create(points, why);
    free(points);
    if (made)
        explain_unused_results(self);
    return made;
}

size_t batch_count_pending(const batch *self) {
    size_t count = 0;
    for (size_t i = 0; i < self->runs.count; i++)
        count += batch_is_pending(&self->runs.items[i]);
    return count;
}

size_t batch_count_failed(const batch *self) {
    size_t count = 0;
    for (size_t i = 0; i < self->runs.count; i++)
        count += self->runs.items[i].problem != NULL;
    return count;
}

json_t *batch_warnings(const batch *self) {
    json_t *warnings = json_array(), *seen = json_object();
    for (size_t r = 0; r < self->runs.count; r++) {
        const batch_run *run = &self->runs.items[r];
        const json_t *own = json_at(run->result, "warnings");
        for (size_t i = 0; i < json_array_size(own); i++) {
            const char *said = json_string_value(json_array_get(own, i));
            char *text = memory_format("%s: %s", run->trace->name, said ? said : "");
            json_t *warning = json_text(text);
            if (!json_object_get(seen, json_string_value(warning)))
                json_array_append(warnings, warning);
            json_object_set_new(seen, json_string_value(warning), warning);
            free(text);
        }
    }
    json_decref(seen);
    return warnings;
}

void batch_free(batch *self) {
    for (size_t i = 0; i < self->traces.count; i++) {
        free(self->traces.items[i].path);
        free(self->traces.items[i].name);
    }
    for (size_t i = 0; i < self->runs.count; i++) {
        free(self->runs.items[i].label);
        free(self->runs.items[i].problem);
        json_decref(self->runs.items[i].result);
    }
    VECTOR_FREE(self->traces);
    VECTOR_FREE(self->runs);
    index_map_free(&self->places);
}
