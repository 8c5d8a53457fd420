// One simulation of a study or a sweep, and its result in the store.
#pragma once

#include "base/index_map.h"
#include "host/report/json/json.h"
#include "host/sim/simulate.h"

// It owns none of its texts.
typedef struct {
    const char *trace_path;
    uint64_t trace_identity;
    sim_request request;
    bool shares_clusters; // with other points, which leaves clustering out of its time
} study_point;

// Equal for points that give the same result at the same cost, wherever their traces lie. It
// differs from one build of the program to the next.
uint64_t point_key(const study_point *point);

// For handing a point to another process. The point that is read refers to the JSON's texts.
json_t *point_to_json(const study_point *point);
bool point_from_json(const json_t *object, study_point *point, failure *why);

// Simulates the point and stores its result, unless that is there already.
bool point_run(const study_point *point, const char *folder, failure *why);
// NULL if there is none, or if its checksum is wrong or missing.
json_t *point_load_result(const char *folder, uint64_t key);
// Whether the `build` of a planned point or of a result names this one.
bool point_is_this_build(const json_t *build);
// The folder's results that other builds made. Those under `own_keys` are not looked at.
size_t point_count_foreign(const char *folder, const index_map *own_keys);
