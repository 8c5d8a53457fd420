#include "host/study/batch/slurm.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/files/output_file.h"
#include "base/files/own_files.h"
#include "base/files/text.h"
#include "base/memory.h"
#include "host/study/batch/slurm_commands.h"
#include "host/study/store.h"

// Within Slurm's default limit. Each element reads its array's whole plan.
#define ARRAY_ELEMENTS 1000
#define LONGEST_PAUSE_SECONDS 15.0
#define QUEUE_ATTEMPTS 5

typedef struct {
    batch *runs;
    const slurm_options *options;
    char *folder; // absolute
    char *program;
    // Made from the folder, so that jobs which outlive this process are found again.
    char job_name[32];
    size_t wanted;        // runs that were pending at the start
    const char *clusters; // NULL for the local one
    size_t array_limit;   // 0 if each run must be a job of its own
    uint64_t last_job;    // 0 before the first
} submission;

static void collect(const submission *self) {
    batch *runs = self->runs;
    for (size_t i = 0; i < runs->runs.count; i++)
        if (batch_is_pending(&runs->runs.items[i]))
            batch_collect(runs, &runs->runs.items[i]);
    runs->progress(runs->context, 1 - (double)batch_count_pending(runs) / (double)self->wanted);
}

// A busy controller may miss a question or two, and is asked less and less often.
static bool wait_for_jobs(const submission *self, failure *why) {
    double pause_seconds = 0.25;
    for (int misses = 0; misses < QUEUE_ATTEMPTS;) {
        usleep((useconds_t)(pause_seconds * 1e6));
        pause_seconds = fmin(1.2 * pause_seconds, LONGEST_PAUSE_SECONDS);
        bool found = true;
        misses = slurm_has_jobs(self->clusters, self->job_name, &found, why) ? 0 : misses + 1;
        collect(self);
        if (!found)
            return true;
    }
    return false;
}

// Within single quotes, only a single quote means anything to the shell.
static void write_quoted(FILE *out, const char *text) {
    fputs(" '", out);
    for (; *text; text++)
        if (*text == '\'')
            fputs("'\\''", out);
        else
            fputc(*text, out);
    fputc('\'', out);
}

static bool write_script(const submission *self, const char *path, const char *plan_path,
                         failure *why) {
    output_file script;
    if (!output_file_open(&script, path, why))
        return false;
    fputs("#!/bin/sh\nexec", script.stream);
    write_quoted(script.stream, self->program);
    fputs(" point", script.stream);
    write_quoted(script.stream, plan_path);
    fputs(" \"${SLURM_ARRAY_TASK_ID:-0}\"\n", script.stream);
    return output_file_commit(&script, why);
}

static slurm_words sbatch_command(const submission *self, size_t elements,
                                  const char *script_path) {
    const slurm_options *options = self->options;
    slurm_words words = {0};
    VECTOR_PUSH(words, memory_format("sbatch"));
    if (options->partition)
        VECTOR_PUSH(words, memory_format("--partition=%s", options->partition));
    if (options->time)
        VECTOR_PUSH(words, memory_format("--time=%s", options->time));
    for (size_t i = 0; i < options->sbatch_option_count; i++)
        VECTOR_PUSH(words, memory_format("%s", options->sbatch_options[i]));
    VECTOR_PUSH(words, memory_format("--parsable"));
    VECTOR_PUSH(words, memory_format("--job-name=%s", self->job_name));
    if (self->array_limit)
        VECTOR_PUSH(words, memory_format("--array=0-%zu%%%u", elements - 1,
                                         options->jobs ? options->jobs : ARRAY_ELEMENTS));
    // Slurm limits each array by itself, so a limit on them all needs them to take turns.
    if (options->jobs && self->last_job)
        VECTOR_PUSH(words, memory_format("--dependency=afterany:%" PRIu64, self->last_job));
    // Slurm reads every % in a log's path as a pattern, the folder's too.
    char *folder = memory_zeroed(2 * strlen(self->folder) + 1, 1), *next = folder;
    for (const char *letter = self->folder; *letter; *next++ = *letter++)
        if (*letter == '%')
            *next++ = '%';
    VECTOR_PUSH(words, memory_format("--output=%s/slurm/%s.log", folder,
                                     self->array_limit ? "%A_%a" : "%j"));
    free(folder);
    VECTOR_PUSH(words, memory_format("%s", script_path));
    return words;
}

static bool submit_array(submission *self, json_t *points, failure *why) {
    json_t *plan = json_pack("{sssO}", "folder", self->folder, "points", points);
    if (!plan)
        return failure_set(why, "--slurm needs paths that are UTF-8: %s", self->folder);
    char *plan_path = store_path(self->folder, "slurm", json_digest(plan), "json");
    char *script_path = store_path(self->folder, "slurm", json_digest(plan), "sh");
    bool done = json_save(plan, plan_path, why) && write_script(self, script_path, plan_path, why);
    char *said = NULL;
    if (done) {
        slurm_words command = sbatch_command(self, json_array_size(points), script_path);
        said = slurm_ask(&command, why);
        done = said != NULL;
    }
    if (done) {
        self->last_job = strtoull(said, NULL, 10);
        batch_note(self->runs,
                   memory_format("submitted %zu runs as job %s; they go on if this command is "
                                 "stopped, until 'scancel --name %s'",
                                 json_array_size(points), text_trim(said), self->job_name));
    }
    free(said);
    free(script_path);
    free(plan_path);
    json_decref(plan);
    return done;
}

static char *problem_path(const char *folder, uint64_t key) {
    return store_path(folder, "slurm", key, "failed");
}

// An array that Slurm finds too large is halved, since scontrol may not have told the limit.
static bool submit_points(submission *self, const json_t *points, failure *why) {
    self->array_limit = slurm_array_limit(self->clusters, ARRAY_ELEMENTS);
    for (size_t next = 0; next < json_array_size(points);) {
        json_t *part = json_array();
        size_t count = 0;
        do
            json_array_append(part, json_array_get(points, next + count));
        while (++count < self->array_limit && next + count < json_array_size(points));
        bool submitted = submit_array(self, part, why);
        json_decref(part);
        if (submitted)
            next += count;
        else if (self->array_limit && strstr(why->message, "Invalid job array specification"))
            self->array_limit = count / 2;
        else
            return false;
    }
    return true;
}

static bool submit_pending(submission *self, failure *why) {
    json_t *points = json_array();
    bool done = true;
    for (size_t i = 0; done && i < self->runs->runs.count; i++) {
        const batch_run *run = &self->runs->runs.items[i];
        if (!batch_is_pending(run))
            continue;
        char *path = problem_path(self->folder, run->key);
        unlink(path);
        free(path);
        json_t *point = point_to_json(&run->point);
        done = json_at(point, "trace") ||
               failure_set(why, "--slurm needs paths that are UTF-8: %s", run->trace->path);
        json_array_append_new(points, point);
    }
    done = done && submit_points(self, points, why);
    json_decref(points);
    return done;
}

static void fail_pending(const submission *self) {
    for (size_t i = 0; i < self->runs->runs.count; i++) {
        batch_run *run = &self->runs->runs.items[i];
        if (!batch_is_pending(run))
            continue;
        failure unread;
        char *path = problem_path(self->folder, run->key);
        char *problem = text_read_file(path, sizeof unread.message, &unread);
        batch_fail(self->runs, run,
                   problem ? problem : "its job ended without a result; see the logs in slurm/");
        free(problem);
        free(path);
    }
}

static bool see_through(submission *self, failure *why) {
    json_t *folder = json_text(self->folder);
    snprintf(self->job_name, sizeof self->job_name, "taskleap-%016" PRIx64, json_digest(folder));
    json_decref(folder);
    self->clusters =
        slurm_clusters(self->options->sbatch_options, self->options->sbatch_option_count);
    bool has_earlier_jobs = false;
    if (!slurm_has_jobs(self->clusters, self->job_name, &has_earlier_jobs, why))
        return false;
    if (has_earlier_jobs) {
        batch_note(self->runs, memory_format("waiting for this folder's earlier jobs, named %s",
                                             self->job_name));
        if (!wait_for_jobs(self, why))
            return false;
    }
    collect(self);
    if (!submit_pending(self, why) || !wait_for_jobs(self, why))
        return false;
    fail_pending(self);
    return true;
}

bool slurm_run(batch *runs, const slurm_options *options, failure *why) {
    submission self = {.runs = runs, .options = options, .wanted = batch_count_pending(runs)};
    if (self.wanted == 0)
        return true;
    char *part = memory_format("%s/slurm", runs->folder);
    bool done = store_create(part, why) && (self.program = own_executable_path(why)) &&
                ((self.folder = realpath(runs->folder, NULL)) ||
                 failure_set(why, "cannot find %s: %s", runs->folder, strerror(errno))) &&
                see_through(&self, why);
    free(self.folder);
    free(self.program);
    free(part);
    return done;
}

static bool check_files(const char *plan_path, const char *folder, const study_point *point,
                        failure *why) {
    file_uses uses = {0};
    file_uses_read(&uses, plan_path, "the plan");
    file_uses_read(&uses, point->trace_path, "the trace");
    store_list_files(folder, &uses);
    file_uses_write_folder(&uses, folder, "slurm", STORE_KEY_PATTERN ".failed");
    bool safe = file_uses_check(&uses, why);
    file_uses_free(&uses);
    return safe;
}

bool slurm_run_element(const char *plan_path, size_t index, bool *planned_elsewhere, failure *why) {
    json_error_t error;
    json_t *plan = json_load_file(plan_path, 0, &error);
    if (!plan)
        return failure_set(why, "cannot read the plan %s: %s", plan_path, error.text);
    const char *folder = json_text_at(plan, "folder");
    const json_t *object = json_array_get(json_at(plan, "points"), index);
    *planned_elsewhere = !point_is_this_build(json_at(object, "build"));
    study_point point;
    bool done =
        object ? point_from_json(object, &point, why) && check_files(plan_path, folder, &point, why)
               : failure_set(why, "%s has no point %zu", plan_path, index);
    if (done && !point_run(&point, folder, why)) {
        failure unsaved;
        char *path = problem_path(folder, point_key(&point));
        output_file_save(path, why->message, strlen(why->message), &unsaved);
        free(path);
        done = false;
    }
    json_decref(plan);
    return done;
}
