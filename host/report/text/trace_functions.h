// The functions in which a trace spends its instructions, for `taskleap info`.
#pragma once

#include "host/report/json/json.h"
#include "traces/format/reader.h"

// An array, with the most instructions first. Code without a name counts under its binary. NULL on
// failure.
json_t *trace_functions_json(trace_reader *trace, failure *why);
void trace_functions_write(const json_t *functions, FILE *out);
