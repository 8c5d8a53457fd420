#include "models/profile/line_tracker.h"

#include <string.h>

static uint32_t find_page(line_tracker *tracker, uint64_t number) {
    if (tracker->pages.count && tracker->pages.items[tracker->last_page].page.page == number)
        return tracker->last_page;
    uint32_t index = index_map_get(&tracker->page_index, number);
    if (index == INDEX_NONE) {
        VECTOR_RESERVE(tracker->pages, 1);
        index = (uint32_t)tracker->pages.count++;
        tracker->pages.items[index].page = (profile_page){.page = number};
        tracker->pages.items[index].accesses = 0;
        tracker->pages.items[index].last_far = -PROFILE_PAGE_LINES;
        index_map_put(&tracker->page_index, number, index);
    } else {
        uint32_t distance = tracker->page_clock - tracker->pages.items[index].last_visit;
        tracker->page_reuse.counts[reuse_bin(distance)]++;
    }
    tracker->pages.items[index].last_visit = ++tracker->page_clock;
    return tracker->last_page = index;
}

bool line_tracker_change(line_tracker *tracker, uint64_t line) {
    unsigned colour = line % PROFILE_PAGE_LINES;
    tracked_colour *last = &tracker->colours[colour];
    last->line = line;
    last->page = find_page(tracker, line / PROFILE_PAGE_LINES);
    tracked_page *page = &tracker->pages.items[last->page];
    bool far = true;
    if (page->page.touched >> colour & 1) {
        uint32_t distance = last->clock - page->last_use[colour];
        tracker->reuse.counts[reuse_bin(distance)]++;
        far = distance >= PROFILE_FAR_DISTANCE;
    } else {
        page->page.touched |= UINT64_C(1) << colour;
        tracker->reuse.first_touches++;
    }
    page->last_use[colour] = ++last->clock;
    if (far) {
        int step = abs((int)colour - page->last_far);
        tracker->continues_stream = step > 0 && step <= PROFILE_STREAM_LINES;
        page->last_far = (int32_t)colour;
    }
    return far;
}

void line_tracker_finish(line_tracker *tracker, page_vector *footprint) {
    footprint->count = 0;
    VECTOR_RESERVE(*footprint, tracker->pages.count);
    for (size_t i = 0; i < tracker->pages.count; i++) {
        tracked_page *page = &tracker->pages.items[i];
        uint32_t per_line = page->accesses / (uint32_t)__builtin_popcountll(page->page.touched);
        page->page.heat = (uint8_t)(31 - __builtin_clz(per_line | 1));
        footprint->items[footprint->count++] = page->page;
        index_map_remove(&tracker->page_index, page->page.page);
    }
    profile_sort_pages(footprint->items, footprint->count);
    tracker->pages.count = 0;
    tracker->reuse = tracker->page_reuse = (reuse_histogram){0};
    memset(tracker->colours, 0, sizeof tracker->colours);
}

void line_tracker_free(line_tracker *tracker) {
    VECTOR_FREE(tracker->pages);
    index_map_free(&tracker->page_index);
}
