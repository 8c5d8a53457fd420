// Repeats microbenchmarks in many short trials, each probe's spread over the whole run, and makes
// one figure of each as samples.h explains.
#pragma once

#include "base/vector.h"
#include "host/calibrate/measurements.h"

typedef enum {
    PROBE_BUILT_IN, // takes microseconds; its best trials count, each by the clock of its moment
    PROBE_SHORT,    // takes microseconds; what it sustains counts
    PROBE_LONG,     // the same, but it takes milliseconds
    PROBE_PLACED,   // a long one that depends on where the host puts its threads
    PROBE_GAUGE,    // a short one that says how much of the core is ours; it runs most often
} probe_kind;

typedef struct probe probe;
struct probe {
    probe_kind kind;
    double (*trial)(const probe *self); // the seconds of one operation; INFINITY if it failed
    const void *subject;                // these three are the trial's own
    void *context;
    uint64_t size;
    double *figure; // gets the cycles of one operation
};

typedef VECTOR(probe) probe_list;

typedef struct {
    double seconds; // it takes longer only if one trial of each probe does
    void (*progress)(void *context, double fraction); // may be NULL
    void *progress_context;
} trial_plan;

// Sets each probe's figure, and the clock and the swing of `found`. One probe is the gauge. Empties
// the list.
void trials_run(probe_list *probes, const trial_plan *plan, measurements *found);
