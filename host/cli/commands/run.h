// The steps of `taskleap run` that `taskleap validate` takes too.
#pragma once

#include "host/cli/commands/record.h"
#include "host/cli/commands/sim.h"

// Finds what can be found wrong before the program starts, and opens the job's files.
bool run_prepare(sim_job *job, const cli_call *call, const record_options *recording, failure *why);
// Without a `trace_path`, the trace leaves no file.
trace_reader *run_record(record_options recording, failure *why);
