// Finds the memory that belongs to a thread, such as scratch[omp_get_thread_num()]. If two tasks
// write the same bytes and nothing orders them, only their thread kept them apart. For that thread
// those bytes then lie in the private area, until a task on another thread writes them.
//
// Only a sample of the stores is inspected, so a range grows from such a find to whatever the same
// instruction goes on to write nearby. Each thread's ranges are packed from one address on, so a
// core sees one copy however many threads were recorded.
#pragma once

#include "base/index_map.h"
#include "host/record/memory/lineage.h"
#include "host/record/memory/range_map.h"
#include "traces/isa/uop.h"

// One task's part. All zeros to begin with.
typedef struct {
    uint64_t instructions;  // so far
    uint64_t inspect_until; // without a break; 0 if the task is not in the sample
    uint32_t sample;
    bool synchronised; // it has taken a lock or run an atomic instruction
} ownership_task;

// All zeros to begin with.
typedef struct {
    range_map owned;
    VECTOR(struct task_sample) samples;
    index_map samples_by_key; // type and thread
    index_map sites;          // storing instructions: a thread on which one raced with itself
    struct written_line *lines;
    struct site_anchor *anchors;
} ownership;

// A task that may run on any core, as it runs now.
typedef struct {
    ownership_task *task;
    lineage *order;
    const lineage_task *who;
    uint32_t type, thread; // threads count from 1
    bool holds_lock;
} ownership_writer;

// Whether the task's next instructions, of this number, are to be inspected.
bool ownership_samples(ownership *self, const ownership_writer *writer, uint64_t instructions);
void ownership_inspect(ownership *self, const ownership_writer *writer, const code_table *code,
                       const stream_batch *batch);
void ownership_free(ownership *self);
