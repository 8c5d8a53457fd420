// The simulations of a study or a sweep. Those that the folder already holds are not run again, and
// one that fails does not stop the rest.
#pragma once

#include "base/index_map.h"
#include "host/study/point.h"

#define BATCH_MAX_RUNS 100000

// A request, with a name for its method and the options that set it apart.
typedef struct {
    sim_request request;
    const char *variant;
    size_t machine_index; // among those that the user listed
} batch_choice;

typedef VECTOR(batch_choice) batch_choices;

typedef struct {
    char *path; // absolute
    char *name; // for tables
    uint64_t identity, instructions;
    double record_seconds;
} batch_trace;

typedef struct {
    study_point point;
    const batch_trace *trace;
    uint64_t key;
    char *label;    // for messages
    json_t *result; // once it is done; without `arch`
    char *problem;  // once it has failed
} batch_run;

// Set `folder` and the observers, and leave the rest zero.
typedef struct {
    const char *folder;
    VECTOR(batch_trace) traces;
    VECTOR(batch_run) runs;
    index_map places; // of runs, by key
    void (*progress)(void *context, double fraction);
    void (*note)(void *context, const char *message); // what the user should know meanwhile
    void *context;
} batch;

// Once, before any run is added.
bool batch_add_traces(batch *self, char *const *paths, size_t count, failure *why);
// Takes over the label. Returns the run's index, which is an earlier run's if that is the same.
size_t batch_add_run(batch *self, const batch_trace *trace, const sim_request *request,
                     bool shares_clusters, char *label);

// Loads the results that are there, checks every other run against its backend's limits, and only
// then makes the folder. A backend is not asked if `ask_backends` is false, as when it lies on
// other machines.
bool batch_prepare(batch *self, bool ask_backends, failure *why);
// Deletes a run's result, so that it is done again.
void batch_forget(batch *self, size_t index);

static inline bool batch_is_pending(const batch_run *run) {
    return !run->result && !run->problem;
}
size_t batch_count_pending(const batch *self);
size_t batch_count_failed(const batch *self);

// For local.h and slurm.h, which do the pending runs. The first loads a result if it is there.
bool batch_collect(batch *self, batch_run *run);
void batch_fail(batch *self, batch_run *run, const char *problem);
// Takes over the message.
void batch_note(const batch *self, char *message);

// The distinct warnings of the finished runs, each after its trace's name.
json_t *batch_warnings(const batch *self);
void batch_free(batch *self);
