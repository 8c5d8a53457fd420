// Recognises a thread that waits by going round a loop. Its instructions are recorded like any
// others, though how many there are is an accident of the recording.
#pragma once

#include <stdbool.h>

#include "traces/uop.h"

// Whether `stream` ends by repeating a short loop that only another thread can end: one that reads
// the same memory each time, and computes nothing that it carries on to the next.
bool spin_at_end(const code_table *code, const stream_batch *stream);
