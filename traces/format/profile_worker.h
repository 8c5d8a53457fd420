// Runs the writer's profile function on a thread of its own, a batch of units behind the writer.
#pragma once

#include "base/vector.h"
#include "traces/isa/uop.h"

// Appends to `bytes` the profile of one whole unit. Units come in the order of their indices, on
// another thread, until the writer is released.
typedef void trace_profile_function(void *context, const code_table *code, const stream_batch *unit,
                                    byte_vector *bytes);

typedef struct profile_worker profile_worker;

// Takes each unit's profile, in the order of the units and on the caller's thread.
typedef void profile_sink(void *context, const uint8_t *bytes, size_t size_bytes);

// With no `profile`, every profile is empty.
profile_worker *profile_worker_create(trace_profile_function *profile, void *profile_context,
                                      profile_sink *sink, void *sink_context);
// Drops the profiles that have not been delivered.
void profile_worker_destroy(profile_worker *self);

// Copies the unit. It may deliver the profiles of earlier ones.
void profile_worker_add(profile_worker *self, const code_table *code, const stream_batch *unit);
// Delivers all that are left.
void profile_worker_drain(profile_worker *self, const code_table *code);
