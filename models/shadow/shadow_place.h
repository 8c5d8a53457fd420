// Tells the engine what the shadow has of a page, and remembers what the engine has been told.
#pragma once

#include "models/shadow/shadow_state.h"

// Places those lines of `use` that the engine lacks.
void shadow_place(const shadow *self, placement_vector *placements, shadow_page *page,
                  const profile_page *use, unsigned core);
// What a timed unit touches, the engine will have. What another fetches or writes, it will not.
void shadow_note_known(const shadow *self, shadow_page *page, const profile_page *use,
                       unsigned core, bool timed);
