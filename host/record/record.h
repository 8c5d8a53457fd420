// Runs a program under the recorder and writes its trace.
#pragma once

#include "host/record/options.h"

// The program inherits our standard streams, and dies if we do. On failure there is no new file.
// Warnings are in the trace: see trace_reader_summary.
bool record_program(const record_options *options, failure *why);
