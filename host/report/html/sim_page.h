// The HTML page of one simulation. Its size does not grow with the number of tasks.
#pragma once

#include "host/report/json/json.h"
#include "host/sim/simulate.h"

// `result` must have kept its spans, and `document` is its result_json.
bool sim_page_write(trace_reader *trace, const sim_request *request, const sim_result *result,
                    const json_t *document, FILE *out, failure *why);
