#include "models/shadow/shadow_place.h"

static void place(placement_vector *placements, const shadow_page *page, uint64_t lines,
                  unsigned core, placement_kind kind) {
    for (; lines; lines &= lines - 1) {
        uint64_t offset = (uint64_t)__builtin_ctzll(lines) * TRACE_LINE_BYTES;
        VECTOR_PUSH(*placements, (line_placement){page->number * SHADOW_PAGE_BYTES + offset,
                                                  (uint8_t)core, (uint8_t)kind});
    }
}

static uint64_t *known_on(const shadow *self, core_page *on) {
    on->known = on->flush == self->flushes ? on->known : 0;
    on->flush = self->flushes;
    return &on->known;
}

// Returns those of `lines` that the core holds, and places them unless the engine has them there.
static uint64_t place_private(const shadow *self, placement_vector *placements, shadow_page *page,
                              uint64_t lines, unsigned core) {
    const shadow_cache *cache = &self->private[core];
    const shadow_holding *holding = &page->cores[core].holding;
    uint64_t *known = known_on(self, &page->cores[core]);
    uint64_t held = lines & shadow_cache_held(cache, holding);
    uint64_t due = held & ~*known;
    *known |= held;
    uint64_t near = cache->near_lines ? shadow_lines_since(holding, cache->near_horizon) : 0;
    place(placements, page, due & near & holding->dirty, core, PLACE_WRITE);
    place(placements, page, due & near & ~holding->dirty, core, PLACE_READ);
    place(placements, page, due & ~near & holding->dirty, core, PLACE_WRITE_OUTER);
    place(placements, page, due & ~near & ~holding->dirty, core, PLACE_READ_OUTER);
    return held;
}

// Of other cores' copies, only those that the unit will feel are placed: a dirty one, and one
// clean one of a line that it writes.
void shadow_place(const shadow *self, placement_vector *placements, shadow_page *page,
                  const profile_page *use, unsigned core) {
    uint64_t wanted = use->touched;
    uint64_t elsewhere = 0;
    for (uint64_t left = page->holders & ~(UINT64_C(1) << core); left; left &= left - 1) {
        unsigned other = (unsigned)__builtin_ctzll(left);
        uint64_t felt = use->written | page->cores[other].holding.dirty;
        elsewhere |= place_private(self, placements, page, wanted & felt & ~elsewhere, other);
    }
    wanted &= ~place_private(self, placements, page, wanted, core);
    wanted &= ~(page->known | elsewhere);
    for (unsigned level = 0; level < self->shared_count && self->home_has_data; level++) {
        uint64_t held = wanted & shadow_held_in(self, page, level);
        uint64_t dirty = shadow_level_dirty(&self->shared[level], &page->shared[level]);
        place(placements, page, held & dirty, core, PLACE_SHARED_DIRTY);
        place(placements, page, held & ~dirty, core, PLACE_SHARED);
        wanted &= ~held;
    }
}

void shadow_note_known(const shadow *self, shadow_page *page, const profile_page *use,
                       unsigned core, bool timed) {
    core_page *mine = &page->cores[core];
    if (timed) {
        *known_on(self, mine) |= use->touched;
        page->known |= use->touched;
    } else if (mine->known | page->known) {
        mine->known &= shadow_cache_held(&self->private[core], &mine -> holding) & ~use->written;
        page->known &= ~use->written;
    }
}
