// Follows one unit's data accesses for the profiler: their reuse distances and their footprint.
#pragma once

#include "base/index_map.h"
#include "models/profile/profile.h"

typedef struct {
    profile_page page;
    uint32_t accesses;
    uint32_t last_visit;                   // the tracker's `page_clock`
    int32_t last_far;                      // the colour of its last far access
    uint32_t last_use[PROFILE_PAGE_LINES]; // its colour's clock; valid for touched lines
} tracked_page;

typedef struct {
    uint64_t line;  // the last one of this colour, or 0
    uint32_t page;  // where that line is in `pages`
    uint32_t clock; // how often the line has changed
} tracked_colour;

// All zeros is an empty tracker.
typedef struct {
    tracked_colour colours[PROFILE_PAGE_LINES];
    VECTOR(tracked_page) pages;
    index_map page_index;
    uint32_t last_page;
    // An access to the same line as the last of its colour hits in any cache and ages no other
    // line, so it is left out.
    reuse_histogram reuse;
    reuse_histogram page_reuse; // of the same accesses
    uint32_t page_clock;        // how often their page has changed
    bool continues_stream;      // of the last far access
} line_tracker;

typedef VECTOR(profile_page) page_vector;

// The rest of line_tracker_access: makes `line` the last of its colour.
bool line_tracker_change(line_tracker *tracker, uint64_t line);

// True if the access is far.
static inline bool line_tracker_access(line_tracker *tracker, uint64_t address, bool store) {
    uint64_t line = address / TRACE_LINE_BYTES;
    if (!line)
        return false; // masked off
    unsigned colour = line % PROFILE_PAGE_LINES;
    bool far = tracker->colours[colour].line != line && line_tracker_change(tracker, line);
    tracked_page *page = &tracker->pages.items[tracker->colours[colour].page];
    page->accesses++;
    page->page.written |= (uint64_t)store << colour;
    return far;
}

// Replaces `footprint` with the pages, in rising order, and empties the tracker for another unit.
void line_tracker_finish(line_tracker *tracker, page_vector *footprint);
void line_tracker_free(line_tracker *tracker);
