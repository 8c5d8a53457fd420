// The accuracy study: sampled runs against full ones, in error and in speed.
#pragma once

#include "host/study/batch/batch.h"

#define STUDY_FORMAT 1

typedef struct {
    const char *reference_backend; // where the full runs' cycles come from
    // If that is not the study's backend, a full run's time there is extrapolated from a stretch of
    // this many instructions; 0 leaves it unknown.
    uint64_t stretch_instructions;
    bool references_only;
    bool cpu_time; // speed-ups compare processor time, not wall-clock time
} study_options;

#define STUDY_NO_RUN SIZE_MAX

// One trace under one choice. The runs are indices into the batch, or STUDY_NO_RUN.
typedef struct {
    const batch_trace *trace;
    const batch_choice *choice;
    size_t reference, timing, sampled;
} study_case;

typedef struct {
    study_options options;
    batch *runs;
    VECTOR(study_case) cases; // choice by choice, and within each trace by trace
} study;

// Adds the runs for all of the batch's traces. The choices must outlive the study.
void study_plan(study *self, const batch_choices *choices);
// Deletes the sampled runs' results and keeps the full ones.
void study_forget_sampled(study *self);
// The document of docs/guide/study.md, from the runs that have ended.
json_t *study_json(const study *self);
void study_free(study *self);

// One row of the document's `summary`, from rows of one method, machine and core count.
json_t *study_summarize(const json_t *rows, size_t first, size_t count);
