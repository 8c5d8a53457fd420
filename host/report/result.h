// A simulation's result: the JSON object of docs/reference/results.md, and the summary that people
// read.
#pragma once

#include "host/report/json/json.h"
#include "host/report/text/table.h"
#include "host/sim/simulate.h"
#include "models/machine/machine_settings.h"

#define RESULT_FORMAT 1

json_t *result_json(const trace_reader *trace, const sim_request *request,
                    const sim_result *result);
// Parts of it: one value of `arch`, and `sampling.options`.
json_t *result_setting_json(const machine_setting *setting, const machine *arch);
json_t *result_options_json(const sampler_options *sampling);

// These take what result_json made.
void result_write_summary(const json_t *result, FILE *out);
table result_stack_table(const json_t *result);
table result_event_table(const json_t *result);
// It has no rows unless the machine has a prefetcher or the program prefetched.
table result_prefetch_table(const json_t *result);
// One line for a machine that has no prefetcher, or else NULL.
const char *result_prefetcher_note(const json_t *result);
// The keys of `cpi_stack` by index, with NULL past the last, and what each stands for.
const char *result_stack_key(size_t index);
const char *result_stack_label(const char *key);
