// Gathers lines into the form of a profile's footprint.
#pragma once

#include "base/index_map.h"
#include "models/profile/profile.h"

// The lines that a unit uses, and how it uses them on one machine.
typedef struct {
    profile_footprint data;
    profile_footprint code; // may be empty
    bool streams_stores;    // its stores are mostly non-temporal
} unit_lines;

// Whether it writes the page past the caches. Such stores write a line once: in 16 pieces at most.
static inline bool unit_lines_streams(const unit_lines *unit, const profile_page *page) {
    return unit->streams_stores && page->written == page->touched && page->heat <= 4;
}

// All zeros is an empty one.
typedef struct {
    VECTOR(profile_page) pages;
    index_map places;
    uint32_t last;
} footprint_builder;

// The lines of code that a unit runs.
void footprint_add_code(footprint_builder *self, const profile_summary *summary,
                        const code_table *code);
// Replaces `bytes` with the footprint, and leaves the builder all zeros.
void footprint_finish(footprint_builder *self, byte_vector *bytes);

static inline profile_footprint footprint_of(const byte_vector *bytes) {
    return (profile_footprint){
        {bytes->items, bytes->count ? bytes->items + bytes->count : bytes->items, false}, 0};
}
