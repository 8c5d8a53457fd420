// What a user may ask of a sampling method.
#pragma once

#include "sampler/cluster/clusters.h"

typedef enum {
    SELECTION_STANDARD,
    SELECTION_EARLY,
    SELECTION_VARIANCE
} simpoint_selection;

typedef enum {
    PLACEMENT_PERIODIC,
    PLACEMENT_RANDOM
} time_placement;

typedef struct {
    const char *method;
    cluster_method clustering;
    uint32_t warmup;     // W: units per core that warm the machine at the start
    uint32_t history;    // H: samples kept per cluster
    uint32_t period;     // P: units that a core fast-forwards before resampling; 0 for lazy
    bool use_model;      // TaskPoint: correct each unit's IPC with the analytical model
    double target_error; // auto: the half-width to reach, as a fraction; 0 for the default effort
    // The other methods', which sampler/option_table.c explains. 0 lets the method choose.
    uint32_t points, window;
    uint64_t portion, detailed_cycles, fast_cycles;
    simpoint_selection selection;
    time_placement placement;
    uint64_t seed;
    unit_clusters clusters; // from sampler_cluster, to save doing it again; or all zeros
} sampler_options;
