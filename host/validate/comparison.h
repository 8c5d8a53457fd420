// Sets native runs beside a simulation: the keys that docs/guide/validate.md lists, and their
// summary for people.
#pragma once

#include "host/report/json/json.h"

// Takes over what native_runs_json made. `result` is from result_json, or an empty object if
// nothing was simulated. What makes the comparison doubtful is added to its `warnings`.
void comparison_add(json_t *result, json_t *native);
void comparison_write_summary(const json_t *result, FILE *out);
