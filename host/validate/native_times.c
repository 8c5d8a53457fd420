#include "host/validate/native_times.h"

#include <math.h>
#include <unistd.h>

#include "base/memory.h"

// A program that kept more processors than this busy in any run is parallel.
#define PARALLEL_BUSY 1.05
// Its runs count if they kept this share of the median run's processors busy.
#define USUAL_BUSY_SHARE 0.8

typedef struct {
    double key;
    const native_run *run;
} ranked_run;

static double processor_seconds(const native_run *run) {
    return run->user_seconds + run->kernel_seconds;
}

static int compare_runs(const void *left, const void *right) {
    double a = ((const ranked_run *)left)->key, b = ((const ranked_run *)right)->key;
    return (a > b) - (a < b);
}

// One run has too few ticks to tell, so those of the faster half are pooled.
static double kernel_share(const ranked_run *ranked, size_t count) {
    double kernel = 0, all = 0;
    for (size_t i = 0; i < (count + 1) / 2; i++) {
        kernel += ranked[i].run->kernel_seconds;
        all += processor_seconds(ranked[i].run);
    }
    return all > 0 ? kernel / all : 0;
}

// The elapsed time that the kernel's work took. A run is taken to have had either one thread or all
// of them busy. Loading, reading files and first touching memory are mostly the work of one, so the
// kernel's time is put there as far as it fits, and the rest is shared by all.
static double elapsed_in_kernel(const native_run *run, double kernel_seconds, unsigned threads) {
    double alone = (threads * run->elapsed_seconds - processor_seconds(run)) / (threads - 1);
    alone = fmin(fmax(alone, 0), kernel_seconds);
    return alone + (kernel_seconds - alone) / threads;
}

static double busy_processors(const native_run *run) {
    return processor_seconds(run) / run->elapsed_seconds;
}

static double elapsed_seconds(const native_run *run) {
    return run->elapsed_seconds;
}

static void rank(ranked_run *ranked, size_t count, double (*key_of)(const native_run *)) {
    for (size_t i = 0; i < count; i++)
        ranked[i].key = key_of(ranked[i].run);
    qsort(ranked, count, sizeof *ranked, compare_runs);
}

// Threads that other load makes take turns do not contend, and so may even finish sooner. `ranked`
// is in order of busy processors. Returns how many at its start are such runs.
static size_t count_serialised(const ranked_run *ranked, size_t count) {
    double least = fmax(PARALLEL_BUSY, USUAL_BUSY_SHARE * ranked[count / 2].key);
    size_t serialised = 0;
    while (ranked[serialised].key < least)
        serialised++;
    return serialised;
}

native_time native_time_of(const native_runs *runs, unsigned threads) {
    ranked_run *all = MEMORY_NEW(ranked_run, runs->count);
    for (size_t i = 0; i < runs->count; i++)
        all[i].run = &runs->items[i];
    rank(all, runs->count, busy_processors);
    native_time time = {.is_parallel = threads > 1 && all[runs->count - 1].key > PARALLEL_BUSY};
    time.left_out = time.is_parallel ? count_serialised(all, runs->count) : 0;
    ranked_run *ranked = all + time.left_out;
    size_t count = runs->count - time.left_out;
    rank(ranked, count, time.is_parallel ? elapsed_seconds : processor_seconds);
    double best = ranked[0].key;
    time.best = ranked[0].run;
    time.kernel_share = kernel_share(ranked, count);
    time.kernel_seconds = time.kernel_share * processor_seconds(time.best);
    if (time.is_parallel)
        time.kernel_seconds = elapsed_in_kernel(time.best, time.kernel_seconds, threads);
    time.seconds = best - time.kernel_seconds;
    time.spread = ranked[count / 2].key / best - 1;
    time.slowest = ranked[count - 1].key / best - 1;
    free(all);
    return time;
}

static json_t *counts_json(const native_run *run) {
    json_t *counts = json_object();
    for (host_counter i = 0; i < HOST_COUNTER_COUNT; i++)
        if (!isnan(run->counts[i]))
            json_object_set_new(counts, HOST_EVENTS[i].key, json_count((uint64_t)run->counts[i]));
    return counts;
}

// What must be the same for runs to belong together.
static json_t *setting_json(const native_options *options) {
    json_t *command = json_array();
    for (char *const *word = options->command; *word; word++)
        json_array_append_new(command, json_text(*word));
    return json_pack("{sosisi}", "command", command, "threads", (int)options->threads, "cores",
                     CPU_COUNT(&options->processors));
}

json_t *native_runs_json(const native_runs *runs, const native_options *options) {
    unsigned cores = (unsigned)CPU_COUNT(&options->processors);
    native_time time = native_time_of(runs, options->threads < cores ? options->threads : cores);
    json_t *all = json_array();
    for (const native_run *run = runs->items; run < runs->items + runs->count; run++)
        json_array_append_new(
            all, json_pack("{sfsfsfsfso}", "elapsed_seconds", run->elapsed_seconds, "user_seconds",
                           run->user_seconds, "kernel_seconds", run->kernel_seconds,
                           "frequency_ghz", run->frequency_ghz, "counts", counts_json(run)));
    json_t *object = setting_json(options);
    json_object_set_new(object, "exit_status", json_integer(time.best->exit_status));
    json_object_set_new(object, "region", json_boolean(time.best->has_region));
    json_object_set_new(object, "parallel", json_boolean(time.is_parallel));
    json_object_set_new(object, "avx512_hidden", json_boolean(native_run_hides_avx512()));
    json_object_set_new(object, "seconds", json_real(time.seconds));
    json_object_set_new(object, "kernel_seconds", json_real(time.kernel_seconds));
    json_object_set_new(object, "kernel_share", json_real(time.kernel_share));
    json_object_set_new(object, "frequency_ghz", json_real(time.best->frequency_ghz));
    json_object_set_new(object, "spread", json_finite(time.spread));
    json_object_set_new(object, "slowest", json_finite(time.slowest));
    json_object_set_new(object, "left_out", json_count(time.left_out));
    json_object_set_new(object, "counts", counts_json(time.best));
    json_object_set_new(object, "runs", all);
    return object;
}

static bool check_setting(const json_t *kept, const native_options *options, failure *why) {
    json_t *wanted = setting_json(options), *value = NULL;
    const char *key = NULL;
    bool same = true;
    json_object_foreach(wanted, key, value) {
        if (same && !json_equal(value, json_object_get(kept, key)))
            same = failure_set(why, "its runs differ from these in their %s", key);
    }
    json_decref(wanted);
    return same;
}

static bool take_runs(native_runs *runs, const json_t *kept, failure *why) {
    size_t index = 0;
    const json_t *item = NULL;
    json_array_foreach(json_object_get(kept, "runs"), index, item) {
        native_run run = {
            .elapsed_seconds = json_number_at(item, "elapsed_seconds"),
            .user_seconds = json_number_at(item, "user_seconds"),
            .kernel_seconds = json_number_at(item, "kernel_seconds"),
            .has_region = json_is_true(json_object_get(kept, "region")),
            .exit_status = (int)json_count_at(kept, "exit_status"),
            .frequency_ghz = json_number_at(item, "frequency_ghz"),
        };
        if (!(run.elapsed_seconds > 0 && run.user_seconds >= 0 && run.kernel_seconds >= 0 &&
              run.frequency_ghz >= 0))
            return failure_set(why, "run %zu lacks a time", index + 1);
        for (host_counter i = 0; i < HOST_COUNTER_COUNT; i++)
            run.counts[i] = json_number_at(json_object_get(item, "counts"), HOST_EVENTS[i].key);
        VECTOR_PUSH(*runs, run);
    }
    return true;
}

bool native_runs_load(native_runs *runs, const char *path, const native_options *options,
                      failure *why) {
    if (access(path, F_OK) != 0)
        return true;
    json_t *kept = json_load_file(path, 0, NULL);
    bool loaded = (json_is_array(json_object_get(kept, "runs")) ||
                   failure_set(why, "not a file of native runs")) &&
                  check_setting(kept, options, why) && take_runs(runs, kept, why);
    json_decref(kept);
    return loaded || failure_prefix(why, "%s", path);
}
