#include "host/study/point.h"

#include <dirent.h>
#include <fnmatch.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/files/build_id.h"
#include "base/memory.h"
#include "base/version.h"
#include "host/report/result.h"
#include "host/study/store.h"
#include "host/study/stored_clusters.h"
#include "models/machine/machine_file.h"
#include "sampler/option_table.h"

// All that clustering depends on.
static json_t *describe_sampling(const study_point *point) {
    return json_pack("{sssosossso}", "version", TASKLEAP_VERSION, "build", json_hash(build_id()),
                     "identity", json_hash(point->trace_identity), "method",
                     point->request.sampling.method, "options",
                     result_options_json(&point->request.sampling));
}

static json_t *describe(const study_point *point, const machine *arch) {
    const sim_request *request = &point->request;
    json_t *object = describe_sampling(point);
    char *text = machine_text(arch);
    json_object_set_new(object, "machine", json_string(text));
    free(text);
    json_object_set_new(object, "cores", json_count(request->cores));
    json_object_set_new(object, "backend", json_string(request->backend));
    if (request->check_against)
        json_object_set_new(object, "check_against", json_string(request->check_against));
    if (request->instruction_limit)
        json_object_set_new(object, "instruction_limit", json_count(request->instruction_limit));
    if (point->shares_clusters)
        json_object_set_new(object, "shares_clusters", json_true());
    return object;
}

static uint64_t take_key(json_t *description) {
    uint64_t key = json_digest(description);
    json_decref(description);
    return key;
}

uint64_t point_key(const study_point *point) {
    machine nameless = point->request.arch;
    nameless.name[0] = '\0';
    return take_key(describe(point, &nameless));
}

json_t *point_to_json(const study_point *point) {
    json_t *object = describe(point, &point->request.arch);
    json_object_set_new(object, "trace", json_string(point->trace_path));
    if (point->request.device)
        json_object_set_new(object, "device", json_string(point->request.device));
    return object;
}

bool point_from_json(const json_t *object, study_point *point, failure *why) {
    if (!*json_text_at(object, "version"))
        return failure_set(why, "this is not a point that taskleap planned");
    *point = (study_point){
        .trace_path = json_text_at(object, "trace"),
        .trace_identity = strtoull(json_text_at(object, "identity"), NULL, 16),
        .shares_clusters = json_is_true(json_at(object, "shares_clusters")),
        .request = {.cores = (unsigned)json_count_at(object, "cores"),
                    .backend = json_text_at(object, "backend"),
                    .device = json_string_value(json_at(object, "device")),
                    .check_against = json_string_value(json_at(object, "check_against")),
                    .instruction_limit = json_count_at(object, "instruction_limit"),
                    .sampling = sampler_default_options()},
    };
    sim_request *request = &point->request;
    if (request->cores < 1 || request->cores > MACHINE_MAX_CORES)
        return failure_set(why, "the point has %u cores", request->cores);
    request->sampling.method = json_text_at(object, "method");
    const sampler_option *option = NULL;
    for (size_t i = 0; (option = sampler_option_at(i)); i++) {
        const char *text = json_text_at(json_at(object, "options"), sampler_option_key(option));
        if (*text && !sampler_option_parse(option, text, &request->sampling, why))
            return false;
    }
    return machine_parse(json_text_at(object, "machine"), "the point's machine", &request->arch,
                         why) &&
           machine_check(&request->arch, why);
}

bool point_is_this_build(const json_t *build) {
    return json_is_string(build) && strtoull(json_string_value(build), NULL, 16) == build_id();
}

// With the key in it, a whole result under another point's name is found out too.
static json_t *checksum_of(const json_t *result, uint64_t key) {
    return json_hash(json_digest(result) ^ key);
}

static bool save_result(json_t *result, const char *folder, uint64_t key, failure *why) {
    json_t *host = json_at(result, "host");
    json_object_set_new(host, "build", json_hash(build_id()));
    json_object_set_new(host, "checksum", checksum_of(result, key));
    char *path = store_path(folder, "points", key, "json");
    bool saved = json_save(result, path, why);
    free(path);
    return saved;
}

json_t *point_load_result(const char *folder, uint64_t key) {
    char *path = store_path(folder, "points", key, "json");
    json_t *result = json_load_file(path, JSON_REJECT_DUPLICATES, NULL);
    free(path);
    json_t *stored = json_incref(json_at(result, "host.checksum"));
    json_object_del(json_at(result, "host"), "checksum");
    json_t *wanted = stored ? checksum_of(result, key) : NULL;
    bool whole = json_equal(stored, wanted);
    json_decref(stored);
    json_decref(wanted);
    if (whole)
        return result;
    json_decref(result);
    return NULL;
}

size_t point_count_foreign(const char *folder, const index_map *own_keys) {
    char *part = memory_format("%s/points", folder);
    DIR *listing = opendir(part);
    free(part);
    if (!listing)
        return 0;
    size_t count = 0;
    for (const struct dirent *entry = NULL; (entry = readdir(listing));) {
        uint64_t key = strtoull(entry->d_name, NULL, 16);
        if (fnmatch(STORE_KEY_PATTERN ".json", entry->d_name, 0) != 0 ||
            index_map_get(own_keys, key) != INDEX_NONE)
            continue;
        char *path = store_path(folder, "points", key, "json");
        json_t *result = json_load_file(path, 0, NULL);
        count += result && !point_is_this_build(json_at(result, "host.build"));
        json_decref(result);
        free(path);
    }
    closedir(listing);
    return count;
}

// Of a run that was stopped, only its speed means anything.
static json_t *stretch_json(const json_t *whole) {
    return json_pack("{sOsbsOsOs{sO}s{sO}}", "format", json_at(whole, "format"), "stretch", true,
                     "backend", json_at(whole, "backend"), "trace", json_at(whole, "trace"),
                     "sampling", "detailed_instructions",
                     json_at(whole, "sampling.detailed_instructions"), "host", "wall_seconds",
                     json_at(whole, "host.wall_seconds"));
}

static bool simulate_into(trace_reader *trace, const sim_request *request, const char *folder,
                          uint64_t key, failure *why) {
    sim_result result = {0};
    clock_t started = clock();
    bool done = simulate(trace, request, &result, why);
    if (done) {
        json_t *whole = result_json(trace, request, &result);
        json_t *document = result.stopped_early ? stretch_json(whole) : json_incref(whole);
        json_object_set_new(json_at(document, "host"), "cpu_seconds",
                            json_real((double)(clock() - started) / CLOCKS_PER_SEC));
        done = save_result(document, folder, key, why);
        json_decref(document);
        json_decref(whole);
    }
    sim_result_free(&result);
    return done;
}

static bool run_claimed(const study_point *point, const char *folder, uint64_t key, failure *why) {
    trace_reader *trace = trace_reader_open(point->trace_path, why);
    if (!trace)
        return false;
    sim_request request = point->request;
    bool done = trace_reader_summary(trace)->identity == point->trace_identity ||
                failure_set(why, "%s has changed since the runs were planned", point->trace_path);
    if (done && point->shares_clusters)
        done = stored_clusters_get(folder, take_key(describe_sampling(point)), trace,
                                   &request.sampling, why);
    done = done && simulate_into(trace, &request, folder, key, why);
    free(request.sampling.clusters.of_unit);
    trace_reader_close(trace);
    return done;
}

bool point_run(const study_point *point, const char *folder, failure *why) {
    uint64_t key = point_key(point);
    int claim = store_claim(folder, key);
    json_t *earlier = point_load_result(folder, key);
    bool done = earlier || run_claimed(point, folder, key, why);
    json_decref(earlier);
    close(claim);
    return done;
}
