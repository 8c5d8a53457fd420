// What a unit's use of one page does to the shadow's caches.
#pragma once

#include "models/shadow/shadow_state.h"

// A page finds out only now what the caches have evicted. This passes that on, inwards from an
// inclusive home and outwards to any other, as far as it bears on the core's use of `lines`.
// Returns the lines that the home or a core may still hold.
uint64_t shadow_settle(shadow *self, shadow_page *page, unsigned core, uint64_t lines);
// The page is settled.
void shadow_access(shadow *self, shadow_page *page, const profile_page *use, unsigned core,
                   shadow_visit *visit);
// The same for non-temporal stores, which leave the written lines in no cache.
void shadow_write_past(shadow *self, shadow_page *page, const profile_page *use, unsigned core,
                       shadow_visit *visit);
