// Builds each unit's profile while its stream is recorded or imported. Many units may be open at
// once, and one that is small costs little. models/profile.h reads the result.
#pragma once

#include "base/vector.h"
#include "traces/uop.h"

typedef struct profiler profiler;
typedef struct profiler_unit profiler_unit;

profiler *profiler_create(void);
// Also releases the units that are still open.
void profiler_destroy(profiler *self);

profiler_unit *profiler_begin(profiler *self);
// `code` may grow and move between calls.
void profiler_feed(profiler *self, profiler_unit *unit, const code_table *code,
                   const stream_batch *batch);
// Appends the encoded profile to `bytes` and releases the unit.
void profiler_end(profiler *self, profiler_unit *unit, const code_table *code, byte_vector *bytes);
