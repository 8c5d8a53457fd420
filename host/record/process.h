// The host's side of one recorded process: reads its buffers and writes a trace of it. Each process
// that a command starts has one, and at most one of their traces is kept.
#pragma once

#include "base/failure.h"
#include "host/record/options.h"
#include "traces/format/writer.h"

typedef struct process process;

// They outlive their process. A program that calls exec goes on as another, with the same `pid`.
typedef struct {
    size_t index; // among those of the command
    char *name, *executable;
    int pid;
    int copy_of; // the pid that it was forked from, until it calls exec: a copy is only counted
    uint64_t instructions; // in the trace
    uint64_t work;         // all of its instructions
    bool has_markers, calls_function, uses_openmp, forks;
    bool runs_argument; // the program that it has started is one of its own arguments
    bool has_timer;
    bool wakeable;        // by a timer or a signal's handler
    bool uses_trace_file; // it has run or opened the file that the trace is to replace
    bool ended, replaced; // by exit or exec; by exec
    bool crashed;         // of a signal that it could have caught
    int exit_status;
    char *refusal; // why Valgrind could not run its latest instruction, if that is so
    char *fault;   // why it cannot be recorded, if that is so: from then on it is only counted
    char *limits;  // those of Valgrind's that it has met, if any
} process_facts;

// The arguments must outlive it. The profile is the process's own business.
process *process_create(const record_options *options, const trace_writer_options *trace,
                        process_facts *facts);
// Leaves no file.
void process_destroy(process *self);
void process_facts_free(process_facts *facts);

// A failure becomes the `fault` of its facts.
void process_read(process *self, const uint64_t *words, size_t count);
const process_facts *process_describe(const process *self);
void process_warn(process *self, const char *format, ...) __attribute__((format(printf, 2, 3)));
// Writes the trace file.
bool process_finish(process *self, double record_seconds, failure *why);
