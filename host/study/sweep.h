// A sweep: every trace under every choice and every combination of some settings' values.
#pragma once

#include "host/study/batch/batch.h"
#include "models/machine/machine_settings.h"

#define SWEEP_FORMAT 1

typedef struct {
    const machine_setting *setting;
    VECTOR(char *) values; // each parses; the sweep owns the vector but not the texts
} sweep_axis;

// Set the first four, and leave the rest zero.
typedef struct {
    batch *runs;
    VECTOR(sweep_axis) axes;
    void (*inspect)(void *context, const batch_choice *point); // sees each one that is planned
    void *context;
    json_t *dimensions, *rows;
    VECTOR(size_t) run_of_row; // indices into the batch
} sweep;

// Adds the runs for all of the batch's traces, with the last axis changing fastest.
void sweep_plan(sweep *self, const batch_choices *choices);
// The document of docs/guide/sweeps.md, from the runs that have ended.
json_t *sweep_json(const sweep *self);
void sweep_free(sweep *self);
