// A core's tables of lines in flight. The caches change at once, so these say how long a hit has
// to wait. An entry is a cycle, a tag and the line's source. For the L1 the cycle is that from
// which a load may issue as a hit, and for the L2 that of the line's arrival.
#pragma once

#include "hls/state.h"

HOT uint32_t recent_hash(uint64_t key) {
    return (uint32_t)(key ^ key >> RECENT_BITS ^ key >> 2 * RECENT_BITS);
}

HOT uint32_t recent_index(uint64_t key) {
    return FIELD(recent_hash(key), 0, RECENT_BITS);
}

HOT uint32_t pending_mask(const GLOBAL core_state *core, bool extended) {
    return (extended ? core->registers[REGISTER_PENDING_MASK] : 0) | ((1U << RECENT_BITS) - 1);
}

HOT uint32_t pending_index(const GLOBAL core_state *core, bool extended, uint64_t line) {
    return recent_hash(line) & pending_mask(core, extended);
}

HOT uint32_t pending_tag(uint64_t line) {
    return FIELD(line >> RECENT_BITS ^ line >> (RECENT_BITS + PENDING_TAG_BITS), 0,
                 PENDING_TAG_BITS);
}

HOT uint64_t pending_entry(uint64_t line, uint64_t cycle, uint32_t source) {
    return STAMP(cycle << PENDING_TAG_BITS | pending_tag(line), source);
}

// The entry's stamp if it is the line's and its cycle is after `cycle`; or else 0.
HOT uint64_t pending_stamp(uint64_t entry, uint64_t line, uint64_t cycle) {
    uint64_t until = STAMP_CYCLE(entry) >> PENDING_TAG_BITS;
    return until > cycle && FIELD(STAMP_CYCLE(entry), 0, PENDING_TAG_BITS) == pending_tag(line)
               ? STAMP(until, STAMP_CAUSE(entry))
               : 0;
}

// A stamp of when a load of the line may issue as a hit, if that is after `cycle`; or else 0.
HOT uint64_t pending_after(const GLOBAL core_state *core, bool extended, uint64_t line,
                           uint64_t cycle) {
    if (LIKELY(core->all_issuable <= cycle))
        return 0;
    return pending_stamp(core->pending_lines.entries[pending_index(core, extended, line)], line,
                         cycle);
}

// Whether the entry says that the line came from another core, less than `within` before `cycle`.
HOT bool pending_was_transfer(uint64_t entry, uint64_t line, uint64_t cycle, uint32_t within) {
    return STAMP_CAUSE(entry) == CAUSE_COHERENCE &&
           FIELD(STAMP_CYCLE(entry), 0, PENDING_TAG_BITS) == pending_tag(line) &&
           (STAMP_CYCLE(entry) >> PENDING_TAG_BITS) + within > cycle;
}

// True for the first access to an entry that a prefetch made.
HOT bool pending_claim(GLOBAL pending_table *table, uint32_t index) {
    bool prefetched = table->prefetched[index];
    table->prefetched[index] = false;
    return prefetched;
}

HOT void pending_clear(GLOBAL pending_table *table, uint32_t mask) {
    for (uint32_t i = 0; i <= mask; i++) {
        table->entries[i] = 0;
        table->prefetched[i] = false;
    }
}
