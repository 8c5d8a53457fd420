// A simulation's result: the JSON object of docs/results.md, and the summary that people read.
#pragma once

#include "host/report/json.h"
#include "host/report/table.h"
#include "host/sim/simulate.h"

#define RESULT_FORMAT 1

json_t *result_json(const trace_reader *trace, const sim_request *request,
                    const sim_result *result);
// The result's `arch`: every setting, by section.
json_t *result_machine_json(const machine *arch);

// These take what result_json made.
void result_write_summary(const json_t *result, FILE *out);
table result_stack_table(const json_t *result);
table result_event_table(const json_t *result);
// What a key of `cpi_stack` stands for.
const char *result_stack_label(const char *key);
