// Gathers lines into the form of a profile's footprint.
#pragma once

#include "base/index_map.h"
#include "models/profile/profile.h"

// All zeros is an empty one.
typedef struct {
    VECTOR(profile_page) pages;
    index_map places;
    uint32_t last;
} footprint_builder;

void footprint_add(footprint_builder *self, uint64_t line);
// The lines of code that a unit runs.
void footprint_add_code(footprint_builder *self, const profile_summary *summary,
                        const code_table *code);
void footprint_remove(footprint_builder *self, profile_footprint lines);
// Replaces `bytes` with the footprint, and leaves the builder all zeros.
void footprint_finish(footprint_builder *self, byte_vector *bytes);

static inline profile_footprint footprint_of(const byte_vector *bytes) {
    return (profile_footprint){
        {bytes->items, bytes->count ? bytes->items + bytes->count : bytes->items, false}, 0};
}
