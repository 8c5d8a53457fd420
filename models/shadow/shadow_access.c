#include "models/shadow/shadow_access.h"

#include <math.h>
#include <string.h>

// Takes from the private caches what the home has evicted, and returns what the home holds.
static uint64_t keep_inclusion(shadow *self, shadow_page *page) {
    uint64_t home = shadow_held_in(self, page, 0);
    if (page->cached & ~home) {
        for (uint64_t left = page->holders; left; left &= left - 1) {
            int core = __builtin_ctzll(left);
            shadow_cache_remove(&self->private[core], &page -> cores[core].holding, ~home);
        }
        page->cached &= home;
        page->owned &= home;
    }
    return home;
}

// Hands the home the lines that the core has evicted, and returns those that it still holds.
static uint64_t hand_on(shadow *self, shadow_page *page, unsigned core) {
    shadow_holding *holding = &page->cores[core].holding;
    uint64_t held = shadow_held_by(self, page, core);
    uint64_t evicted = shadow_lines_since(holding, 0) & ~held;
    if (!held)
        page->holders &= ~(UINT64_C(1) << core);
    if (!evicted)
        return held;
    shadow_cache_remove(&self->private[core], holding, 0);
    uint64_t dirty = evicted & page->unsaved;
    shadow_level_use(&self->shared[0], &page->shared[0],
                     self->inclusion == INCLUSION_VICTIM ? evicted : dirty);
    shadow_level_mark_dirty(&self->shared[0], &page->shared[0], dirty);
    page->unsaved &= ~dirty;
    page->cached &= ~evicted | page->copied;
    return held;
}

// The lines that other cores may hold, beside those that one core has `held`.
static uint64_t held_elsewhere(const shadow *self, const shadow_page *page, uint64_t held) {
    return self->inclusion == INCLUSION_INCLUSIVE ? page->cached
                                                  : (page->cached & ~held) | page->copied;
}

uint64_t shadow_settle(shadow *self, shadow_page *page, unsigned core, uint64_t lines) {
    if (self->inclusion == INCLUSION_INCLUSIVE)
        return keep_inclusion(self, page);
    if (lines & held_elsewhere(self, page, hand_on(self, page, core))) {
        uint64_t cached = 0, copied = 0;
        for (uint64_t left = page->holders; left; left &= left - 1) {
            uint64_t held = hand_on(self, page, (unsigned)__builtin_ctzll(left));
            copied |= cached & held;
            cached |= held;
        }
        page->cached = cached;
        page->copied = copied;
    }
    page->owned &= page->cached;
    return page->cached | shadow_held_in(self, page, 0);
}

// Evicted lines take their room in the home even if nobody comes back to their page. So each core
// goes round its pages at the pace at which it evicts.
static void go_round(shadow *self, shadow_page *visited, unsigned core) {
    page_queue *queue = &self->queues[core];
    const shadow_cache *cache = &self->private[core];
    const uint64_t bit = UINT64_C(1) << core;
    if (!(visited->queued & bit))
        VECTOR_PUSH(queue->pages, (queued_page){visited, visited->cores[core].holding.stamps[0]});
    visited->queued |= bit;
    while (queue->first < queue->pages.count &&
           queue->pages.items[queue->first].stamp < cache->horizon) {
        shadow_page *page = queue->pages.items[queue->first++].page;
        if (hand_on(self, page, core))
            VECTOR_PUSH(queue->pages, (queued_page){page, page->cores[core].holding.stamps[0]});
        else
            page->queued &= ~bit;
    }
    if (2 * queue->first > queue->pages.count) {
        queue->pages.count -= queue->first;
        memcpy(queue->pages.items, queue->pages.items + queue->first,
               queue->pages.count * sizeof *queue->pages.items);
        queue->first = 0;
    }
}

// Does to the other cores what the unit's accesses do. Returns the lines that came from them.
static uint64_t snoop(shadow *self, shadow_page *page, const profile_page *use, unsigned core,
                      uint64_t held, shadow_visit *visit) {
    uint64_t transfers = 0;
    uint64_t taken = 0;
    uint64_t contested = 0;
    for (uint64_t left = page->holders & ~(UINT64_C(1) << core); left; left &= left - 1) {
        int other = __builtin_ctzll(left);
        shadow_cache *cache = &self->private[other];
        core_page *theirs = &page->cores[other];
        uint64_t copies = shadow_cache_held(cache, &theirs->holding);
        if (!copies)
            page->holders &= ~(UINT64_C(1) << other);
        uint64_t dirty = copies & theirs->holding.dirty & use->touched;
        uint64_t lost = copies & use->written;
        if (!(dirty | lost))
            continue;
        if (theirs->visit == self->running[other])
            contested |= (dirty | lost) & theirs->visited;
        if (lost && self->has_prefetcher) {
            theirs->lost = lost | (theirs->lost_stamp >= cache->horizon ? theirs->lost : 0);
            theirs->lost_stamp = theirs->holding.stamps[0];
        }
        shadow_cache_remove(cache, &theirs->holding, lost);
        shadow_cache_mark(cache, &theirs->holding, dirty, false);
        visit->invalidations += shadow_count(lost);
        transfers |= dirty;
        taken |= lost;
    }
    visit->transfers += shadow_count(transfers);
    visit->upgrades += shadow_count(taken & held);
    visit->contested_accesses += (double)((uint64_t)shadow_count(contested) << use->heat);
    visit->contested_lines += shadow_count(contested);
    return transfers;
}

// Of units that read the same lines together, whichever leads waits for a transfer and is
// overtaken. So each pays an equal share, and a page is expected to have as many readers as it last
// had.
static void even_out(const shadow *self, joint_read *reading, unsigned core, uint64_t misses,
                     uint64_t transfers, shadow_visit *visit) {
    if (!reading->lines || self->running[reading->core] != reading->visit) {
        if (!transfers)
            return;
        *reading = (joint_read){
            .core = core,
            .visit = self->running[core],
            .readers = reading->lines ? reading->reads / (float)shadow_count(reading->lines) : 1};
    }
    reading->lines |= transfers;
    float reads = (float)shadow_count(misses & reading->lines);
    reading->reads += reads;
    reading->unpaid += (float)shadow_count(transfers);
    float paid = fminf(reads / reading->readers, reading->unpaid);
    reading->unpaid -= paid;
    visit->evened_transfers += paid - (float)shadow_count(transfers);
}

static void fetch_from_memory(shadow *self, const shadow_page *page, uint64_t lines,
                              shadow_visit *visit) {
    visit->memory += shadow_count(lines);
    if (self->home_has_data && lines) {
        double share = shadow_level_writeback_share(&page->shared[self->shared_count - 1]);
        self->writeback_share +=
            (share - self->writeback_share) * shadow_count(lines) * self->fill_weight;
        visit->memory_writebacks += shadow_count(lines) * self->writeback_share;
    }
}

// Serves the private caches' misses, level by level.
static void fetch(shadow *self, shadow_page *page, uint64_t misses, uint64_t transfers,
                  shadow_visit *visit) {
    for (unsigned level = 0; level < self->shared_count; level++) {
        uint64_t hits = shadow_level_look_up(&self->shared[level], &page->shared[level], misses);
        shadow_level_use(&self->shared[level], &page->shared[level], misses);
        if (self->home_has_data)
            visit->hits[self->private_level + 1 + level] += shadow_count(hits & ~transfers);
        misses &= ~(self->home_has_data ? hits : transfers);
    }
    fetch_from_memory(self, page, misses, visit);
}

// The same where the home may lack what other cores hold. Even a clean line then comes from them.
static void fetch_past_home(shadow *self, shadow_page *page, uint64_t misses, uint64_t transfers,
                            shadow_visit *visit) {
    shadow_level *home = &self->shared[0];
    uint64_t hits = shadow_level_look_up(home, &page->shared[0], misses);
    if (self->inclusion == INCLUSION_NON_INCLUSIVE) {
        shadow_level_use(home, &page->shared[0], misses);
    } else if (hits & ~page->cached) {
        page->unsaved |= hits & ~page->cached & shadow_level_dirty(home, &page->shared[0]);
        shadow_level_remove(home, &page->shared[0], hits & ~page->cached);
    }
    visit->hits[CACHE_L3] += shadow_count(hits & ~transfers);
    visit->transfers += shadow_count(misses & page->cached & ~hits & ~transfers);
    fetch_from_memory(self, page, misses & ~page->cached & ~hits, visit);
}

static void note_written(shadow *self, shadow_page *page, uint64_t lines) {
    page->unsaved |= lines;
    if (self->inclusion == INCLUSION_VICTIM && lines & shadow_held_in(self, page, 0))
        shadow_level_remove(&self->shared[0], &page->shared[0], lines);
    for (unsigned level = 0; self->inclusion == INCLUSION_INCLUSIVE && level < self->shared_count;
         level++)
        shadow_level_mark_dirty(&self->shared[level], &page->shared[level], lines);
}

void shadow_access(shadow *self, shadow_page *page, const profile_page *use, unsigned core,
                   shadow_visit *visit) {
    shadow_cache *cache = &self->private[core];
    core_page *mine = &page->cores[core];
    uint64_t held = use->touched & shadow_cache_held(cache, &mine->holding);
    uint64_t near = cache->near_lines ? shadow_lines_since(&mine->holding, cache->near_horizon) : 0;
    visit->hits[CACHE_L1D] += shadow_count(held & near);
    visit->hits[self->private_level] += shadow_count(held & ~near);

    uint64_t misses = use->touched & ~held;
    visit->retaken += shadow_count(misses & page->owned & shadow_lost_by(self, page, core));
    uint64_t not_owned = use->written & ~(held & mine->holding.dirty);
    bool involves_others = (misses & page->owned) || (not_owned & held_elsewhere(self, page, held));
    uint64_t transfers = involves_others ? snoop(self, page, use, core, held, visit) : 0;
    if (misses && self->inclusion != INCLUSION_INCLUSIVE)
        fetch_past_home(self, page, misses, transfers, visit);
    else if (misses)
        fetch(self, page, misses, transfers, visit);
    if (misses & page->cached)
        even_out(self, &page->reading, core, misses, transfers & misses, visit);
    shadow_cache_touch(cache, &mine->holding, use->touched);
    if (not_owned) {
        shadow_cache_mark(cache, &mine->holding, not_owned, true);
        note_written(self, page, not_owned);
    }
    mine->visited = use->touched;
    mine->visit = self->running[core];
    page->holders |= UINT64_C(1) << core;
    page->copied = (page->copied | (misses & page->cached)) & ~use->written;
    page->cached |= use->touched;
    page->owned = (page->owned & ~misses) | use->written;
    if (self->inclusion != INCLUSION_INCLUSIVE)
        go_round(self, page, core);
}

void shadow_write_past(shadow *self, shadow_page *page, const profile_page *use, unsigned core,
                       shadow_visit *visit) {
    for (uint64_t left = page->holders; left; left &= left - 1) {
        unsigned holder = (unsigned)__builtin_ctzll(left);
        if (holder != core)
            visit->invalidations += shadow_count(use->written & shadow_held_by(self, page, holder));
        shadow_cache_remove(&self->private[holder], &page -> cores[holder].holding, use->written);
    }
    for (unsigned level = 0; level < self->shared_count; level++)
        shadow_level_remove(&self->shared[level], &page->shared[level], use->written);
    page->unsaved &= ~use->written;
    page->cached &= ~use->written;
    visit->streamed += shadow_count(use->written);
}
