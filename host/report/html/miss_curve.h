// The reuse distances of a whole program, for StatStack's miss-ratio curve. A unit's profile has
// its own reuses. The distance of its first touch to a line is estimated here, as the accesses
// between the middle of the last unit that touched the line and its own middle.
#pragma once

#include "base/index_map.h"
#include "models/profile/profile.h"

typedef struct {
    double touched_at[PROFILE_PAGE_LINES]; // in accesses since the start; 0 for never
} miss_curve_page;

// All zeros is a program that has not started.
typedef struct {
    double all_accesses;
    // Like the profiles, these leave out accesses that hit in any cache.
    double accesses, first_touches, counts[REUSE_BINS];
    index_map page_places;
    VECTOR(miss_curve_page) pages;
} miss_curve;

// Call it for each unit in the order in which they run.
void miss_curve_add(miss_curve *self, const code_table *code, const profile_summary *summary,
                    profile_footprint footprint);
// The share of the accesses that miss one LRU cache that all units go through.
double miss_curve_ratio(const miss_curve *self, double size_bytes);
void miss_curve_free(miss_curve *self);
