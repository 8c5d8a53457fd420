// Decides which of a process's instructions go into its trace. The markers or the calls of a
// function choose a part of the run, or else it is all chosen. Of that part, the first instructions
// may be skipped and the rest limited in number.
#pragma once

#include "host/record/graph/function_calls.h"
#include "host/record/graph/runs.h"
#include "host/record/options.h"

// All zeros but for the first three fields.
typedef struct {
    const record_region *options;
    builder *graph;
    run_reader *runs;
    bool chosen;      // without a function: by the markers, or for lack of any
    uint64_t skipped; // instructions
    function_calls calls;
} region;

void region_choose(region *self, bool chosen);
// Takes WIRE_FUNCTION, and passes any other message on to the builder.
void region_take(region *self, wire_kind kind, const uint64_t *words);
// As run_reader_read.
const uint64_t *region_read_runs(region *self, const uint64_t *words, const uint64_t *end);
// Ends the region, and warns of what did not go as asked. False if nothing is left of it.
bool region_finish(region *self, const char *program, failure *why);
void region_free(region *self);
