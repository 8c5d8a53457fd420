// Which line leaves a full set.
//
// SRRIP and DRRIP are those of Jaleel et al., ISCA 2010. An entry's rank is their prediction of how
// long it will go unused. A hit makes it 0. The first line of the highest rank leaves, and the rest
// age by what that rank lacks of RANK_DISTANT. Under these two and at random, entries never move.
#pragma once

#include "hls/tags.h"

// Marsaglia's xorshift. All caches draw from one sequence.
HOT uint32_t replacement_draw(GLOBAL engine_state *engine) {
    uint32_t value = engine->random;
    engine->random ^= engine->random << 13;
    engine->random ^= engine->random >> 17;
    engine->random ^= engine->random << 5;
    return FIELD(value, 0, DRAW_BITS);
}

// Whether a set of a DRRIP cache inserts as BRRIP does. Two sets in 32 lead, one for each policy,
// and the others follow the one that evicts less.
HOT bool duel_is_bimodal(GLOBAL uint16_t *duel, uint32_t set, bool evicts) {
    uint32_t role = FIELD(set ^ set >> LEADER_BITS, 0, LEADER_BITS);
    if (role == LEADER_STATIC)
        *duel += evicts && *duel != BIT(DUEL_BITS) - 1;
    else if (role == LEADER_BIMODAL)
        *duel -= evicts && *duel != 0;
    else
        return *duel >> (DUEL_BITS - 1);
    return role == LEADER_BIMODAL;
}

// The first way that is free, or `ways`.
HOT uint32_t set_find_free(const GLOBAL level_layout *layout, const GLOBAL uint64_t *set) {
    uint32_t way = 0;
    while (way < layout->ways && !entry_is_free(layout, set[way]))
        way++;
    return way;
}

// Ages a full set until a line is distant, and returns the first such way.
HOT uint32_t set_age(GLOBAL uint64_t *set, uint32_t ways) {
    uint32_t oldest = 0;
    for (uint32_t way = 1; way < ways; way++)
        if ((set[way] & ENTRY_RANK_MASK) > (set[oldest] & ENTRY_RANK_MASK))
            oldest = way;
    uint64_t age = ~set[oldest] & ENTRY_RANK_MASK;
    for (uint32_t way = 0; age && way < ways; way++)
        set[way] += age;
    return oldest;
}

// For any policy but REPLACE_LRU: the way that has the line, or else the one to put it in. That
// still holds its old line, but has the rank of the new one.
RARE uint32_t replacement_choose(GLOBAL engine_state *engine, uint32_t level, uint32_t core,
                                 GLOBAL uint64_t *set, uint64_t line) {
    const GLOBAL level_layout *layout = &engine->levels[level];
    uint64_t key = entry_key(layout, line);
    uint32_t way = set_find(set, layout->ways, key);
    bool hit = way < layout->ways && ENTRY_STATE(set[way]) != STATE_INVALID;
    if (way == layout->ways)
        way = set_find_free(layout, set);
    bool evicts = way == layout->ways;
    if (layout->replacement == REPLACE_FREE_OR_LRU) {
        set[0] = set_pull(set, way + !evicts, key);
        return 0;
    }
    uint64_t rank = 0;
    if (!hit && layout->replacement == REPLACE_RANDOM) {
        uint32_t drawn = replacement_draw(engine) * layout->ways >> DRAW_BITS;
        way = evicts ? drawn : way;
    } else if (!hit) {
        bool seldom = !FIELD(replacement_draw(engine), 0, BIMODAL_BITS);
        bool bimodal =
            layout->replacement == REPLACE_DRRIP &&
            duel_is_bimodal(&engine->duels[level][core], set_number(layout, line), evicts);
        rank = bimodal && !seldom ? RANK_DISTANT : RANK_LONG;
        way = evicts ? set_age(set, layout->ways) : way;
    }
    set[way] = (set[way] & ~ENTRY_RANK_MASK) | rank << ENTRY_RANK;
    return way;
}

// Uses a line of a set. Gives the entry that it replaces, its own if it is there, and returns the
// way that the caller must fill.
HOT uint32_t set_use(GLOBAL engine_state *engine, uint32_t level, uint32_t core,
                     GLOBAL uint64_t *set, uint64_t line, uint64_t *old) {
    const GLOBAL level_layout *layout = &engine->levels[level];
    if (LIKELY(layout->replacement == REPLACE_LRU)) {
        *old = set_pull(set, layout->ways, entry_key(layout, line));
        return 0;
    }
    uint32_t way = replacement_choose(engine, level, core, set, line);
    *old = set[way];
    return way;
}

HOT void replacement_clear(GLOBAL engine_state *engine) {
    engine->random = RANDOM_SEED;
    for (uint32_t level = 0; level < LEVEL_COUNT; level++)
        for (uint32_t core = 0; core < engine->registers[REGISTER_CORES]; core++)
            engine->duels[level][core] = BIT(DUEL_BITS - 1) - 1;
}
