// The host's side of one recorded process: reads its buffers and writes a trace of it. Each process
// that a command starts has one, and at most one of their traces is kept.
#pragma once

#include "base/failure.h"
#include "traces/writer.h"

typedef struct process process;

typedef struct {
    const char *name;
    uint64_t instructions; // in the trace
    uint64_t words;        // that it has sent: a measure of all its work
    bool forked;      // a copy of another that has not called exec: it is run, and not recorded
    bool has_markers; // of a region of interest
    bool uses_openmp, starts_others;
    bool ended; // by exit or exec, as opposed to a signal
    int exit_status;
    const char *refusal; // why Valgrind could not run its latest instruction, if that is so
} process_facts;

// `path` and `options` must outlive it. The profile is the process's own business.
process *process_create(const char *path, const trace_writer_options *options);
// Leaves no file.
void process_destroy(process *self);

bool process_read(process *self, const uint64_t *words, size_t count, failure *why);
const process_facts *process_describe(const process *self);
void process_warn(process *self, const char *warning);
// Writes the trace file.
bool process_finish(process *self, double record_seconds, failure *why);
