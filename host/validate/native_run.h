// One run of a program on the host itself, as like the recorded one as can be.
#pragma once

#include <sched.h>

#include "base/failure.h"
#include "host/validate/host_counters.h"

typedef struct {
    char *const *command;
    int streams[3]; // its standard input, output and error
    cpu_set_t processors;
    uint32_t threads; // of OpenMP
    bool ignore_exit_status;
    bool watch_markers;       // finding them takes a little of the run's time
    const host_event *events; // a table like HOST_EVENTS
} native_options;

// Of the region of interest, if markers were watched for and met.
typedef struct {
    // The kernel may tell these two apart only by sampling at its ticks. Their sum is exact.
    double user_seconds, kernel_seconds;
    double elapsed_seconds;
    double counts[HOST_COUNTER_COUNT]; // NaN where unknown, as all are for a region
    bool has_region;
    int exit_status;
    double frequency_ghz; // the mean of the clock just before it and just after
} native_run;

bool native_run_program(const native_options *options, native_run *run, failure *why);
// Whether the host has AVX-512, from which the runs' libraries are then told to keep away.
bool native_run_hides_avx512(void);
