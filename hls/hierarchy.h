// What an access does to the caches, apart from time. The private data caches and the home level
// are inclusive. Private caches evict without telling the home, which was marked when the line was
// first written; so the sharers may be stale, and what counts is what a recall finds.
#pragma once

#include "hls/tags.h"

typedef struct {
    uint32_t source; // the CAUSE_* that served it; CAUSE_NONE for a hit in the first level
    uint32_t misses; // a bit for each level
    uint32_t transfers, invalidations;
    uint32_t link_lines, dram_reads, dram_writes;
} access_outcome;

// An access on its way outwards.
typedef struct {
    uint64_t line;
    uint64_t requester; // the core's bit; 0 for a line that is placed in the shared caches only
    uint32_t core;
    bool write;
    bool found; // the data has been found, so the walk goes on only for permission to write
    access_outcome outcome;
} walk_state;

// Demotes a core's copies from `level` inwards, and returns the state of the outermost.
HOT uint32_t recall(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t line,
                    uint32_t state) {
    uint32_t outermost = STATE_INVALID;
    for (; level >= LEVEL_L1D; level--) {
        uint32_t before = ENTRY_STATE(tags_mark(engine, level, core, line, state));
        if (before == STATE_INVALID)
            break;
        if (outermost == STATE_INVALID)
            outermost = before;
    }
    return outermost;
}

// Whether the empty way that is being filled stands for a dirty line.
HOT bool assume_dirty(GLOBAL uint32_t *accumulator, uint32_t share) {
    uint32_t sum = *accumulator + share;
    *accumulator = FIELD(sum, 0, SHARE_FRACTION_BITS);
    return sum >> SHARE_FRACTION_BITS != 0;
}

HOT bool assume_shared_dirty(GLOBAL engine_state *engine) {
    return assume_dirty(&engine->dirty_shared, engine->registers[REGISTER_DIRTY_SHARED]);
}

HOT void note_lookup(walk_state *walk, uint32_t level, bool hit) {
    if (walk->found)
        return;
    walk->found = hit;
    if (hit)
        walk->outcome.source = level >= LEVEL_L2 ? level : CAUSE_NONE;
    else
        walk->outcome.misses |= 1U << level;
}

// Uses a line in a cache that has no directory. Returns the entry that it replaces, its own if it
// hits.
HOT uint64_t cache_use(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t line,
                       bool write, bool *hit) {
    const GLOBAL level_layout *layout = &engine->levels[level];
    GLOBAL uint64_t *set = &engine->tags[set_start(layout, core, line)];
    uint64_t key = entry_key(layout, line);
    uint64_t old = set_pull(set, layout->ways, key);
    *hit = entry_matches(old, key) && ENTRY_STATE(old) != STATE_INVALID;
    set[0] = write ? key | STATE_OWNED : *hit ? old : key | STATE_CLEAN;
    return old;
}

// True if the access ends at this level.
HOT bool visit_private(GLOBAL engine_state *engine, walk_state *walk, uint32_t level) {
    bool hit;
    uint64_t old = cache_use(engine, level, walk->core, walk->line, walk->write, &hit);
    note_lookup(walk, level, hit);
    if (hit)
        return !walk->write || ENTRY_STATE(old) == STATE_OWNED;

    bool empty = entry_is_empty(&engine->levels[level], old);
    if (level > LEVEL_L1D && !empty && ENTRY_STATE(old) != STATE_INVALID)
        recall(engine, level - 1, walk->core, entry_line(old), STATE_INVALID);
    if (level + 1 == engine->registers[REGISTER_HOME_LEVEL] &&
        (empty ? assume_dirty(&engine->dirty_private, engine->registers[REGISTER_DIRTY_PRIVATE])
               : ENTRY_STATE(old) == STATE_OWNED)) {
        walk->outcome.link_lines++;
        walk->outcome.dram_writes += !engine->registers[REGISTER_HOME_HAS_DATA];
    }
    return false;
}

// Reads or writes back a line in the shared cache behind the home, which is not inclusive.
HOT bool visit_backing(GLOBAL engine_state *engine, walk_state *walk, uint64_t line, bool write) {
    bool hit;
    uint64_t old = cache_use(engine, LEVEL_L3, 0, line, write, &hit);
    if (!hit)
        walk->outcome.dram_writes += entry_is_empty(&engine->levels[LEVEL_L3], old)
                                         ? assume_shared_dirty(engine)
                                         : ENTRY_STATE(old) == STATE_OWNED;
    return hit;
}

HOT void evict_from_home(GLOBAL engine_state *engine, walk_state *walk, uint64_t victim,
                         const GLOBAL uint64_t *sharers) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    bool has_data = engine->registers[REGISTER_HOME_HAS_DATA];
    bool is_last = home == engine->registers[REGISTER_LAST_LEVEL];
    if (entry_is_empty(&engine->levels[home], victim)) {
        if (has_data && is_last)
            walk->outcome.dram_writes += assume_shared_dirty(engine);
        return;
    }
    bool dirty = has_data && ENTRY_STATE(victim) >= STATE_DIRTY;
    for (uint64_t left = *sharers; left; left &= left - 1)
        dirty |= recall(engine, home - 1, LOWEST_BIT(left), entry_line(victim), STATE_INVALID) ==
                 STATE_OWNED;
    if (dirty && is_last)
        walk->outcome.dram_writes++;
    else if (dirty)
        visit_backing(engine, walk, entry_line(victim), true);
}

// Takes a line from the other cores: wholly for a write, and the right to write it for a read.
HOT void take_from_sharers(GLOBAL engine_state *engine, walk_state *walk, uint64_t others) {
    uint32_t outermost = engine->registers[REGISTER_HOME_LEVEL] - 1;
    for (; others; others &= others - 1) {
        uint32_t before = recall(engine, outermost, LOWEST_BIT(others), walk->line,
                                 walk->write ? STATE_INVALID : STATE_CLEAN);
        walk->outcome.invalidations += walk->write && before != STATE_INVALID;
        walk->outcome.transfers += before == STATE_OWNED;
    }
    // With no shared cache to keep it, a line that is no longer owned goes to memory.
    if (walk->outcome.transfers && !walk->write && !engine->registers[REGISTER_HOME_HAS_DATA])
        walk->outcome.dram_writes++;
}

// Updates the directory. True if it had the line.
HOT bool visit_home(GLOBAL engine_state *engine, walk_state *walk) {
    const GLOBAL level_layout *layout = &engine->levels[engine->registers[REGISTER_HOME_LEVEL]];
    uint32_t start = set_start(layout, 0, walk->line);
    // A stream soon comes to the next set, which is seldom in the host's caches.
    for (uint32_t way = 0; way < layout->ways; way += 8) {
        PREFETCH(engine->tags + start + layout->ways + way);
        PREFETCH(engine->sharers + start + layout->ways + way);
    }
    uint64_t key = entry_key(layout, walk->line);
    uint64_t old = set_pull(&engine->tags[start], layout->ways, key);
    uint32_t slot = FIELD(old, ENTRY_SLOT, ENTRY_LINE - ENTRY_SLOT);
    GLOBAL uint64_t *sharers = &engine->sharers[start + slot];
    bool hit = entry_matches(old, key) && ENTRY_STATE(old) != STATE_INVALID;
    if (!hit)
        evict_from_home(engine, walk, old, sharers);

    uint32_t state = hit ? ENTRY_STATE(old) : STATE_CLEAN;
    uint64_t others = hit ? *sharers & ~walk->requester : 0;
    if (!walk->requester) {
        state = walk->write && state == STATE_CLEAN ? STATE_DIRTY : state;
    } else if (walk->write || (state == STATE_OWNED && others)) {
        take_from_sharers(engine, walk, others);
        others = walk->write ? 0 : others;
        state = walk->write ? STATE_OWNED : STATE_DIRTY;
    }
    *sharers = others | walk->requester;
    engine->tags[start] = key | slot << ENTRY_SLOT | state;
    return hit;
}

HOT void visit_shared(GLOBAL engine_state *engine, walk_state *walk) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    access_outcome *outcome = &walk->outcome;
    outcome->link_lines += !walk->found;
    bool hit = visit_home(engine, walk);
    if (engine->registers[REGISTER_HOME_HAS_DATA])
        note_lookup(walk, home, hit);
    if (!walk->found && home != engine->registers[REGISTER_LAST_LEVEL])
        note_lookup(walk, LEVEL_L3, visit_backing(engine, walk, walk->line, false));
    if (!walk->found && !outcome->transfers) {
        outcome->source = CAUSE_DRAM;
        outcome->dram_reads = 1;
    } else if (outcome->transfers || outcome->invalidations) {
        outcome->source = CAUSE_COHERENCE;
    }
}

// Walks outwards from `level` until the line and the permission to use it are found. From a shared
// level, the line goes to no core and is taken from none.
HOT access_outcome hierarchy_access(GLOBAL engine_state *engine, uint32_t level, uint32_t core,
                                    uint64_t line, bool write) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    walk_state walk = {line, level < home ? BIT(core) : 0, core, write, false, {0}};
    // Level by level, so that each is compiled for its own.
    bool ended = (level < LEVEL_L2 && visit_private(engine, &walk, level)) ||
                 (level <= LEVEL_L2 && home > LEVEL_L2 && visit_private(engine, &walk, LEVEL_L2)) ||
                 (level <= LEVEL_L3 && home > LEVEL_L3 && visit_private(engine, &walk, LEVEL_L3));
    if (!ended)
        visit_shared(engine, &walk);
    return walk.outcome;
}

// The same for an access that takes no time.
RARE void hierarchy_warm(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t line,
                         bool write) {
    hierarchy_access(engine, level, core, line, write);
}

// A write of a whole line past the caches. It leaves the line in no data cache, and reads nothing.
RARE access_outcome hierarchy_remove(GLOBAL engine_state *engine, uint32_t core, uint64_t line) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    uint32_t last = engine->registers[REGISTER_LAST_LEVEL];
    access_outcome outcome = {0};
    outcome.source = CAUSE_DRAM;
    outcome.link_lines = outcome.dram_writes = 1;
    uint64_t old = tags_mark(engine, home, 0, line, STATE_INVALID);
    if (old) {
        GLOBAL uint64_t *sharers =
            &engine->sharers[set_start(&engine->levels[home], 0, line) +
                             FIELD(old, ENTRY_SLOT, ENTRY_LINE - ENTRY_SLOT)];
        for (; *sharers; *sharers &= *sharers - 1) {
            uint32_t sharer = LOWEST_BIT(*sharers);
            uint32_t before = recall(engine, home - 1, sharer, line, STATE_INVALID);
            outcome.invalidations += sharer != core && before != STATE_INVALID;
        }
    }
    if (home != last)
        tags_mark(engine, last, 0, line, STATE_INVALID);
    return outcome;
}

// One core's first-level cache, worked out once for many accesses. A flush outdates it.
typedef struct {
    GLOBAL uint64_t *tags;
    uint64_t owned; // an owned entry, less its line
    const GLOBAL level_layout *layout;
} first_level;

HOT first_level first_level_of(GLOBAL engine_state *engine, uint32_t level, uint32_t core) {
    const GLOBAL level_layout *layout = &engine->levels[level];
    first_level cache = {&engine->tags[set_start(layout, core, 0)],
                         entry_key(layout, 0) | STATE_OWNED, layout};
    return cache;
}

// The common case of hierarchy_access: a first-level hit that needs no other level. If it returns
// false it has changed nothing.
HOT bool first_level_use(const first_level *cache, uint64_t line, bool write) {
    // Private entries are clean or owned, which differ in one bit that a read ignores.
    uint64_t ignored = write ? 0 : STATE_OWNED ^ STATE_CLEAN;
    uint64_t wanted = cache->owned | line << ENTRY_LINE;
    uint32_t ways = cache->layout->ways;
    if (LIKELY((cache->tags[(line & cache->layout->mask) * ways] | ignored) == wanted))
        return true;
    GLOBAL uint64_t *set = &cache->tags[set_number(cache->layout, line) * ways];
    uint32_t way = set_find(set, ways, wanted);
    if (way == ways || (set[way] | ignored) != wanted)
        return false;
    set[0] = set_pull(set, way + 1, wanted);
    return true;
}

HOT bool first_level_hit(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t line,
                         bool write) {
    first_level cache = first_level_of(engine, level, core);
    return first_level_use(&cache, line, write);
}
