// What an access does to the caches, apart from time. The private data caches and the home level
// are inclusive; the cache behind the home, if there is one, is not.
//
// Private caches evict without telling the home, which was marked when the line was first written;
// so the sharers may be stale, and what counts is what a recall finds. But a directory with a cache
// behind it is told, and is exact. It stands for the lines that the cores hold, as a home with data
// would: it knows which are dirty, and a line that a core drops goes on to the cache behind.
#pragma once

#include "hls/replacement.h"

typedef struct {
    uint32_t source; // the CAUSE_* that served it; CAUSE_NONE for a hit in the first level
    uint32_t misses; // a bit for each level
    uint32_t transfers, invalidations;
    uint32_t link_lines, dram_reads, dram_writes;
    uint64_t line, written_line; // that of the access, and the last of those written to memory
} access_outcome;

// A line that has left the home or a core.
typedef struct {
    uint64_t line;
    bool valid, dirty;
} evicted_line;

// An access on its way outwards.
typedef struct {
    uint64_t line;
    uint64_t requester; // the core's bit; 0 for a line that is placed in the shared caches only
    uint32_t core;
    bool write;
    bool found; // the data has been found, so the walk goes on only for permission to write
    access_outcome outcome;
    uint64_t dropped, replaced; // the entries that left the outermost private cache, and the home
    bool held_elsewhere;        // other cores had the line
} walk_state;

HOT bool directory_is_exact(const GLOBAL engine_state *engine) {
    return !engine->registers[REGISTER_HOME_HAS_DATA] &&
           engine->registers[REGISTER_BACKING] != BACKING_NONE;
}

// Whether the home takes the dirty lines of the private caches, which else go straight to memory.
HOT bool home_takes_dirty(const GLOBAL engine_state *engine) {
    return engine->registers[REGISTER_HOME_HAS_DATA] ||
           engine->registers[REGISTER_BACKING] != BACKING_NONE;
}

HOT void write_to_memory(walk_state *walk, uint64_t line) {
    walk->outcome.dram_writes++;
    walk->outcome.written_line = line;
}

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
    uint64_t old;
    uint32_t way = set_use(engine, level, core, set, line, &old);
    *hit = entry_matches(old, key) && ENTRY_STATE(old) != STATE_INVALID;
    set[way] = entry_refilled(old, key,
                              write  ? STATE_OWNED
                              : *hit ? ENTRY_STATE(old)
                                     : STATE_CLEAN);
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
    if (level + 1 != engine->registers[REGISTER_HOME_LEVEL])
        return false;
    walk->dropped = old;
    if (empty ? assume_dirty(&engine->dirty_private, engine->registers[REGISTER_DIRTY_PRIVATE])
              : ENTRY_STATE(old) == STATE_OWNED) {
        walk->outcome.link_lines++;
        if (!home_takes_dirty(engine))
            write_to_memory(walk, empty ? walk->outcome.written_line : entry_line(old));
    }
    return false;
}

// Uses a line in the cache behind the home, and brings it in if need be. True if it was there.
HOT bool backing_use(GLOBAL engine_state *engine, walk_state *walk, uint64_t line, bool write) {
    uint32_t last = engine->registers[REGISTER_LAST_LEVEL];
    bool hit;
    uint64_t old = cache_use(engine, last, 0, line, write, &hit);
    if (entry_is_empty(&engine->levels[last], old))
        walk->outcome.dram_writes += assume_shared_dirty(engine);
    else if (!hit && ENTRY_STATE(old) == STATE_OWNED)
        write_to_memory(walk, entry_line(old));
    return hit;
}

// Takes the line from a victim cache, which keeps a copy only if several cores now hold it. The
// home remembers from here on that it is dirty. True if it was there.
HOT bool backing_take(GLOBAL engine_state *engine, walk_state *walk) {
    uint64_t old = tags_mark(engine, engine->registers[REGISTER_LAST_LEVEL], 0, walk->line,
                             walk->held_elsewhere && !walk->write ? STATE_CLEAN : STATE_INVALID);
    if (ENTRY_STATE(old) == STATE_OWNED && !walk->write)
        tags_mark(engine, engine->registers[REGISTER_HOME_LEVEL], 0, walk->line, STATE_DIRTY);
    return old;
}

// Hands a line to the cache behind the home, if it takes such lines.
HOT void pass_on(GLOBAL engine_state *engine, walk_state *walk, evicted_line evicted) {
    if (evicted.dirty || (evicted.valid && engine->registers[REGISTER_BACKING] == BACKING_VICTIM))
        backing_use(engine, walk, evicted.line, evicted.dirty);
}

HOT GLOBAL uint64_t *sharers_of(GLOBAL engine_state *engine, uint64_t entry) {
    const GLOBAL level_layout *layout = &engine->levels[engine->registers[REGISTER_HOME_LEVEL]];
    return &engine->sharers[set_start(layout, 0, entry_line(entry)) + ENTRY_SLOT_OF(entry)];
}

// Tells an exact directory that the core has dropped a line.
HOT evicted_line release(GLOBAL engine_state *engine, const walk_state *walk, uint64_t line) {
    const GLOBAL level_layout *layout = &engine->levels[engine->registers[REGISTER_HOME_LEVEL]];
    uint32_t start = set_start(layout, 0, line);
    uint32_t way = set_find(&engine->tags[start], layout->ways, entry_key(layout, line));
    evicted_line evicted = {line, way < layout->ways, false};
    if (!evicted.valid) // the directory has just evicted it too
        return evicted;
    uint64_t old = engine->tags[start + way];
    GLOBAL uint64_t *sharers = &engine->sharers[start + ENTRY_SLOT_OF(old)];
    *sharers &= ~walk->requester;
    engine->tags[start + way] = old - ENTRY_STATE(old) + (*sharers ? STATE_CLEAN : STATE_INVALID);
    evicted.dirty = ENTRY_STATE(old) >= STATE_DIRTY;
    return evicted;
}

HOT evicted_line evict_from_home(GLOBAL engine_state *engine, walk_state *walk, uint64_t sharers) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    uint64_t victim = walk->replaced;
    evicted_line evicted = {entry_line(victim), false, false};
    if (entry_is_empty(&engine->levels[home], victim)) {
        if (engine->registers[REGISTER_HOME_HAS_DATA] &&
            engine->registers[REGISTER_BACKING] == BACKING_NONE)
            walk->outcome.dram_writes += assume_shared_dirty(engine);
        return evicted;
    }
    evicted.valid = ENTRY_STATE(victim) != STATE_INVALID;
    evicted.dirty = home_takes_dirty(engine) && ENTRY_STATE(victim) >= STATE_DIRTY;
    for (; sharers; sharers &= sharers - 1)
        evicted.dirty |= recall(engine, home - 1, LOWEST_BIT(sharers), evicted.line,
                                STATE_INVALID) == STATE_OWNED;
    return evicted;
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
    if (walk->outcome.transfers && !walk->write && !home_takes_dirty(engine))
        write_to_memory(walk, walk->line);
}

// Updates the directory. True if it had the line; if not, it may have evicted another.
HOT bool visit_home(GLOBAL engine_state *engine, walk_state *walk, evicted_line *evicted) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    const GLOBAL level_layout *layout = &engine->levels[home];
    uint32_t start = set_start(layout, 0, walk->line);
    // A stream soon comes to the next set, which is seldom in the host's caches.
    for (uint32_t way = 0; way < layout->ways; way += 8) {
        PREFETCH(engine->tags + start + layout->ways + way);
        PREFETCH(engine->sharers + start + layout->ways + way);
    }
    uint64_t key = entry_key(layout, walk->line);
    uint32_t way = set_use(engine, home, 0, &engine->tags[start], walk->line, &walk->replaced);
    uint64_t old = walk->replaced;
    GLOBAL uint64_t *sharers = &engine->sharers[start + ENTRY_SLOT_OF(old)];
    bool hit = entry_matches(old, key) && ENTRY_STATE(old) != STATE_INVALID;
    if (!hit)
        *evicted = evict_from_home(engine, walk, *sharers);

    uint32_t state = hit ? ENTRY_STATE(old) : STATE_CLEAN;
    uint64_t others = hit ? *sharers & ~walk->requester : 0;
    walk->held_elsewhere = others;
    if (!walk->requester) {
        state = walk->write && state == STATE_CLEAN ? STATE_DIRTY : state;
    } else if (walk->write || (state == STATE_OWNED && others)) {
        take_from_sharers(engine, walk, others);
        others = walk->write ? 0 : others;
        state = walk->write ? STATE_OWNED : STATE_DIRTY;
    }
    *sharers = others | walk->requester;
    engine->tags[start + way] = entry_refilled(old, key, state);
    return hit;
}

// A victim cache gives up the line before it takes those that made room for it.
HOT void visit_backing(GLOBAL engine_state *engine, walk_state *walk, evicted_line evicted) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    bool is_victim = engine->registers[REGISTER_BACKING] == BACKING_VICTIM;
    bool exact = directory_is_exact(engine);
    if (is_victim && !walk->found)
        note_lookup(walk, LEVEL_L3, backing_take(engine, walk));
    pass_on(engine, walk, evicted);
    if (!is_victim && !walk->found)
        note_lookup(walk, LEVEL_L3, backing_use(engine, walk, walk->line, false));
    if (exact && !walk->found && walk->held_elsewhere)
        walk->outcome.transfers = 1;
    if (exact && !entry_is_free(&engine->levels[home - 1], walk->dropped))
        pass_on(engine, walk, release(engine, walk, entry_line(walk->dropped)));
    // An empty way stands for a line that would have pushed another out of the victim cache.
    if (is_victim && !walk->found && !walk->outcome.transfers &&
        entry_is_empty(&engine->levels[home], exact ? walk->dropped : walk->replaced))
        walk->outcome.dram_writes += assume_shared_dirty(engine);
}

HOT void visit_shared(GLOBAL engine_state *engine, walk_state *walk) {
    access_outcome *outcome = &walk->outcome;
    outcome->link_lines += !walk->found;
    evicted_line evicted = {0, false, false};
    bool hit = visit_home(engine, walk, &evicted);
    if (engine->registers[REGISTER_HOME_HAS_DATA])
        note_lookup(walk, engine->registers[REGISTER_HOME_LEVEL], hit);
    if (engine->registers[REGISTER_BACKING] != BACKING_NONE)
        visit_backing(engine, walk, evicted);
    else if (evicted.dirty)
        write_to_memory(walk, evicted.line);
    if (!walk->found && !outcome->transfers) {
        outcome->source = CAUSE_DRAM;
        outcome->dram_reads = 1;
    } else if (outcome->transfers || outcome->invalidations) {
        outcome->source = CAUSE_COHERENCE;
    }
}

HOT walk_state walk_start(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t line,
                          bool write) {
    walk_state walk = {0};
    walk.line = walk.outcome.line = line;
    walk.requester = level < engine->registers[REGISTER_HOME_LEVEL] ? BIT(core) : 0;
    walk.core = core;
    walk.write = write;
    // The write-back that is assumed for an empty way follows the access, in another row of DRAM.
    walk.outcome.written_line = line ^ BIT(ASSUMED_LINE_BIT);
    return walk;
}

// Walks outwards from `level` until the line and the permission to use it are found. From a shared
// level, the line goes to no core and is taken from none.
HOT access_outcome hierarchy_access(GLOBAL engine_state *engine, uint32_t level, uint32_t core,
                                    uint64_t line, bool write) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    walk_state walk = walk_start(engine, level, core, line, write);
    // Level by level, so that each is compiled for its own.
    bool ended = (level < LEVEL_L2 && visit_private(engine, &walk, level)) ||
                 (level <= LEVEL_L2 && home > LEVEL_L2 && visit_private(engine, &walk, LEVEL_L2)) ||
                 (level <= LEVEL_L3 && home > LEVEL_L3 && visit_private(engine, &walk, LEVEL_L3));
    if (!ended)
        visit_shared(engine, &walk);
    return walk.outcome;
}

// The same for an access that takes no time. An exact directory has no lines but those of the
// cores.
RARE void hierarchy_warm(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t line,
                         bool write) {
    if (UNLIKELY(level == engine->registers[REGISTER_HOME_LEVEL] && directory_is_exact(engine))) {
        walk_state walk = walk_start(engine, level, core, line, write);
        backing_use(engine, &walk, line, write);
    } else {
        hierarchy_access(engine, level, core, line, write);
    }
}

// A write of a whole line past the caches. It leaves the line in no data cache, and reads nothing.
RARE access_outcome hierarchy_remove(GLOBAL engine_state *engine, uint32_t core, uint64_t line) {
    uint32_t home = engine->registers[REGISTER_HOME_LEVEL];
    uint32_t last = engine->registers[REGISTER_LAST_LEVEL];
    access_outcome outcome = {0};
    outcome.source = CAUSE_DRAM;
    outcome.link_lines = outcome.dram_writes = 1;
    outcome.written_line = line;
    uint64_t old = tags_mark(engine, home, 0, line, STATE_INVALID);
    if (old) {
        GLOBAL uint64_t *sharers = sharers_of(engine, old);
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
    GLOBAL uint64_t *set = &cache->tags[set_unhashed(cache->layout, line) * ways];
    uint32_t way = set_find(set, ways, wanted);
    if (way == ways || ((set[way] & ~ENTRY_RANK_MASK) | ignored) != wanted)
        return false;
    if (LIKELY(cache->layout->replacement == REPLACE_LRU))
        set[0] = set_pull(set, way + 1, wanted);
    else
        set[way] &= ~ENTRY_RANK_MASK;
    return true;
}

HOT bool first_level_hit(GLOBAL engine_state *engine, uint32_t level, uint32_t core, uint64_t line,
                         bool write) {
    first_level cache = first_level_of(engine, level, core);
    return first_level_use(&cache, line, write);
}
