// Builds each unit's profile while a trace is written. models/profile/profile.h reads the result.
#pragma once

#include "base/vector.h"
#include "traces/isa/uop.h"

typedef struct profiler profiler;

profiler *profiler_create(void);
void profiler_destroy(profiler *self);

// Appends the encoded profile of one whole unit to `bytes`. `context` is the profiler, so that this
// serves as the writer's trace_profile_function. `code` may grow and move between calls.
void profiler_describe(void *context, const code_table *code, const stream_batch *stream,
                       byte_vector *bytes);
