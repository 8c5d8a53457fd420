// The native runs of one command, and the time that they give to set against a simulation's.
#pragma once

#include "base/vector.h"
#include "host/report/json/json.h"
#include "host/validate/native_run.h"

typedef VECTOR(native_run) native_runs;

// Other load only ever slows a program, so the times are those of the best run.
typedef struct {
    double seconds;        // without the kernel's part
    double kernel_seconds; // that part
    double kernel_share;   // of the processors' time
    double spread;         // by what fraction the median run was slower
    double slowest;        // likewise
    bool is_parallel;      // whether the times are elapsed ones, rather than the processor's
    size_t left_out;       // runs in which the threads took turns
    const native_run *best;
} native_time;

// There must be a run. `threads` is how many could run at once.
native_time native_time_of(const native_runs *runs, unsigned threads);

// The `native` key of a result, with every run.
json_t *native_runs_json(const native_runs *runs, const native_options *options);
// Adds the runs that a file of that JSON holds, if it exists. They must be of the same command,
// threads and cores.
bool native_runs_load(native_runs *runs, const char *path, const native_options *options,
                      failure *why);
