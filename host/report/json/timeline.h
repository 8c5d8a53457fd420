// What each core ran when, as Chrome trace events, which Perfetto and chrome://tracing open.
#pragma once

#include <stdio.h>

#include "host/sim/simulate.h"

// The result must have kept its spans. Errors are left in the stream.
void timeline_write(const trace_reader *trace, const sim_request *request, const sim_result *result,
                    FILE *out);
const char *timeline_mode_name(unit_mode mode);
