// Turns runs of segments into the running task's stream: the recorder's inner loop.
#pragma once

#include "host/record/graph/builder.h"
#include "host/record/graph/segments.h"

#define RUN_BATCH_STEPS 1024
#define RUN_BATCH_ADDRESSES 2048

// All zeros to begin with.
typedef struct {
    segment_table table;
    uint64_t instructions;      // written so far
    uint64_t seen_instructions; // written or not
    uint64_t lost_instructions; // of threads that belong to no task
    uint32_t steps[RUN_BATCH_STEPS];
    uint64_t addresses[RUN_BATCH_ADDRESSES + UINT16_MAX + WIRE_SPARE_WORDS];
} run_reader;

// Takes one or more runs from `words` on, and returns where it stopped; NULL if they make no sense.
// They are written if they are `wanted` and in the region of interest.
const uint64_t *run_reader_read(run_reader *self, builder *graph, bool wanted,
                                const uint64_t *words, const uint64_t *end);
void run_reader_free(run_reader *self);
