// The tag store: the sets of every cache. Under LRU each is kept in order of use, most recent
// first.
#pragma once

#include "hls/state.h"
#include "models/machine/spread.h"

// An invalidated entry keeps its tag and its place, so a line that comes back evicts nothing.
enum {
    STATE_INVALID = 0,
    STATE_CLEAN = 1,
    STATE_DIRTY = 2, // at home only: newer than the next level, and no core may write it
    STATE_OWNED = 3, // written; at home, its one sharer may hold it so
};

#define ENTRY_STATE(entry) FIELD(entry, 0, ENTRY_SLOT)
#define ENTRY_SLOT_OF(entry) FIELD(entry, ENTRY_SLOT, ENTRY_RANK - ENTRY_SLOT)
#define ENTRY_RANK_MASK (BIT(ENTRY_LINE) - BIT(ENTRY_RANK))

HOT uint64_t entry_key(const GLOBAL level_layout *level, uint64_t line) {
    return level->epoch | line << ENTRY_LINE;
}

HOT uint64_t entry_line(uint64_t entry) {
    return (entry & (BIT(ENTRY_EPOCH) - 1)) >> ENTRY_LINE;
}

HOT bool entry_matches(uint64_t entry, uint64_t key) {
    return (entry ^ key) < BIT(ENTRY_LINE);
}

HOT bool entry_is_empty(const GLOBAL level_layout *level, uint64_t entry) {
    return (entry ^ level->epoch) >= BIT(ENTRY_EPOCH);
}

HOT bool entry_is_free(const GLOBAL level_layout *level, uint64_t entry) {
    return entry_is_empty(level, entry) || ENTRY_STATE(entry) == STATE_INVALID;
}

// An entry with the slot and rank of `old`.
HOT uint64_t entry_refilled(uint64_t old, uint64_t key, uint32_t state) {
    return key | (old & (BIT(ENTRY_LINE) - BIT(ENTRY_SLOT))) | state;
}

HOT uint32_t set_unhashed(const GLOBAL level_layout *level, uint64_t line) {
    return LIKELY(level->mask) ? line & level->mask : line % level->sets;
}

HOT uint32_t set_number(const GLOBAL level_layout *level, uint64_t line) {
    if (LIKELY(level->mask))
        return line & level->mask;
    if (level->hashed)
        line = spread_line(line, level->hashed);
    return level->sets & (level->sets - 1) ? line % level->sets : line & (level->sets - 1);
}

HOT uint32_t set_start(const GLOBAL level_layout *level, uint32_t core, uint64_t line) {
    return level->base + core * level->core_stride + set_number(level, line) * level->ways;
}

// A build for the host may bring these two of its own, and then defines OWN_SET_SEARCH.
#ifndef OWN_SET_SEARCH
// The way that has the line of `key`, or `ways`.
HOT uint32_t set_find(const GLOBAL uint64_t *set, uint32_t ways, uint64_t key) {
    uint32_t way = 0;
    while (way < ways && !entry_matches(set[way], key))
        way++;
    return way;
}

// Takes out the entry for `key`, or else the least recently used one, and returns it. Those before
// it move back, and the caller fills the front.
HOT uint64_t set_pull(GLOBAL uint64_t *set, uint32_t ways, uint64_t key) {
    uint64_t entry = set[0];
    for (uint32_t way = 1; way < ways && !entry_matches(entry, key); way++) {
        uint64_t next = set[way];
        set[way] = entry;
        entry = next;
    }
    return entry;
}
#endif

// Changes the state of a line, if it is there, and nothing else. Returns the entry as it was, or 0.
HOT uint64_t tags_mark(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t line,
                       uint32_t state) {
    const GLOBAL level_layout *layout = &engine->levels[level];
    GLOBAL uint64_t *set = &engine->tags[set_start(layout, core, line)];
    uint32_t way = set_find(set, layout->ways, entry_key(layout, line));
    if (way == layout->ways || ENTRY_STATE(set[way]) == STATE_INVALID)
        return 0;
    uint64_t old = set[way];
    set[way] = old - ENTRY_STATE(old) + state;
    return old;
}

// Lays the levels out one after another, and empties those from `first_level` on.
RARE void tags_clear(GLOBAL engine_state *engine, uint32_t first_level) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    uint32_t base = 0;
    for (uint32_t level = 0; level <= engine->registers[REGISTER_LAST_LEVEL]; level++) {
        GLOBAL level_layout *layout = &engine->levels[level];
        uint32_t sets = engine->registers[REGISTER_SETS + level];
        uint32_t ways = engine->registers[REGISTER_WAYS + level];
        uint32_t all_sets = level < home ? sets * engine->registers[REGISTER_CORES] : sets;
        layout->sets = sets;
        layout->replacement = engine->registers[REGISTER_REPLACEMENT + level];
        const uint32_t hashed = engine->registers[REGISTER_HASHED] >> level;
        layout->hashed = hashed & 1 ? SPREAD_PAGE_SHIFT - FIELD(hashed, HASHED_HALVES, 1) : 0;
        layout->mask = layout->hashed || sets & (sets - 1) ? 0 : sets - 1;
        layout->ways = ways;
        layout->base = base;
        layout->core_stride = level < home ? sets * ways : 0;
        layout->epoch = BIT(ENTRY_EPOCH);
        for (uint32_t set = 0; level >= first_level && set < all_sets; set++)
            for (uint32_t way = 0; way < ways; way++)
                engine->tags[base + set * ways + way] = level == home ? way << ENTRY_SLOT : 0;
        base += all_sets * ways;
    }
}

RARE void tags_flush(GLOBAL engine_state *engine) {
    uint64_t epoch = engine->levels[LEVEL_L1D].epoch + BIT(ENTRY_EPOCH);
    for (uint32_t level = LEVEL_L1D; level < LEVEL_COUNT; level++)
        engine->levels[level].epoch = epoch;
    if (epoch == BIT(ENTRY_EPOCH + EPOCH_BITS))
        tags_clear(engine, LEVEL_L1D);
}
