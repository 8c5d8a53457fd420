// One simulation of a study or a sweep, and its result in the store.
#pragma once

#include "host/report/json.h"
#include "host/sim/simulate.h"

// It owns none of its texts.
typedef struct {
    const char *trace_path;
    uint64_t trace_identity;
    sim_request request;
    bool shares_clusters; // with other points, which leaves clustering out of its time
} study_point;

// Equal for points that give the same result at the same cost, wherever their traces lie.
uint64_t point_key(const study_point *point);

// For handing a point to another process. The point that is read refers to the JSON's texts.
json_t *point_to_json(const study_point *point);
bool point_from_json(const json_t *object, study_point *point, failure *why);

// Simulates the point and stores its result, unless that is there already.
bool point_run(const study_point *point, const char *folder, failure *why);
// NULL if there is none, or none that can be read.
json_t *point_load_result(const char *folder, uint64_t key);
