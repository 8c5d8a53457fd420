// Groups a trace's units by profile summary. Units of one kind ran the same blocks equally often
// with the same locality, so whatever is derived from a summary is derived once per kind.
#pragma once

#include "models/profile/profile.h"
#include "traces/format/reader.h"

typedef struct {
    uint32_t unit; // the first of this kind
    uint32_t unit_count;
} unit_kind;

typedef struct {
    const trace_reader *trace;
    uint32_t *kind_of; // by unit; GRAPH_NONE for a unit without instructions
    VECTOR(unit_kind) kinds;
    uint64_t footprint_bytes; // encoded, of all units
} unit_catalog;

// Loads the profiles and checks their summaries. Call catalog_free whatever the outcome.
bool catalog_build(unit_catalog *catalog, trace_reader *trace, failure *why);
void catalog_free(unit_catalog *catalog);

// Reuses the memory of `summary->blocks`, which the caller frees.
void catalog_summary(const unit_catalog *catalog, uint32_t kind, profile_summary *summary);
// The unit has instructions.
profile_footprint catalog_footprint(const unit_catalog *catalog, uint32_t unit);
