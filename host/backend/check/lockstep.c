#include "host/backend/check/lockstep.h"

#include <inttypes.h>
#include <string.h>

#include "base/memory.h"
#include "hls/protocol.h"

typedef struct {
    engine_link *link;
    const char *name;
    word_vector events; // those that are not yet compared
} side;

typedef struct {
    engine_link link;
    side sides[2];
    uint64_t compared;
    bool greeted; // the answers to COMMAND_HELLO have been merged
} lockstep;

static char *describe(const side *one, size_t index) {
    static const char *const kinds[] = {
        [EVENT_CODE_CAPACITY] = "capacity",  [EVENT_CODE_CREDIT] = "a credit for core",
        [EVENT_CODE_TALLY] = "tally",        [EVENT_CODE_MARK] = "a mark of core",
        [EVENT_CODE_END] = "an end of core", [EVENT_CODE_LIMIT] = "the limit with index",
    };
    if (index >= one->events.count)
        return memory_format("%s gave nothing", one->name);
    uint64_t event = one->events.items[index];
    uint8_t code = (uint8_t)event;
    if (code >= COUNT_OF(kinds))
        return memory_format("%s gave 0x%016" PRIx64, one->name, event);
    return memory_format("%s gave %s %u, value %" PRIu64, one->name, kinds[code],
                         (uint8_t)(event >> MESSAGE_INDEX_SHIFT), event >> MESSAGE_VALUE_SHIFT);
}

static bool report_difference(const lockstep *self, size_t index, failure *why) {
    char *first = describe(&self->sides[0], index);
    char *second = describe(&self->sides[1], index);
    failure_set(why, "the engines differ at event %" PRIu64 ": %s; %s", self->compared + index,
                first, second);
    free(first);
    free(second);
    return false;
}

static uint64_t lesser(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

// Leaves in `mine` what both engines can do.
static void merge_capacities(uint64_t *mine, const uint64_t *other) {
    uint64_t row_ways = mine[CAPACITY_ROW_WAYS], other_ways = other[CAPACITY_ROW_WAYS];
    if (!row_ways || !other_ways)
        row_ways = other_ways = 1;
    // One of our rows takes at most this many of the other's.
    uint64_t rows = other[CAPACITY_ROWS] / ((row_ways + other_ways - 1) / other_ways);
    for (int i = 0; i < CAPACITY_COUNT; i++) {
        if (i == CAPACITY_REVISION) // a stale one must show
            mine[i] = mine[i] == PROTOCOL_REVISION ? other[i] : mine[i];
        else if (i == CAPACITY_MODELS)
            mine[i] &= other[i];
        else if (i != CAPACITY_ROW_WAYS)
            mine[i] = lesser(mine[i], i == CAPACITY_ROWS ? rows : other[i]);
    }
}

// Replaces both answers to COMMAND_HELLO by one, in the rows of the engine that has less room.
static void merge_greetings(lockstep *self) {
    uint64_t values[2][CAPACITY_COUNT], room[2];
    for (int s = 0; s < 2; s++) {
        for (int i = 0; i < CAPACITY_COUNT; i++)
            values[s][i] = self->sides[s].events.items[i] >> MESSAGE_VALUE_SHIFT;
        room[s] = values[s][CAPACITY_ROWS] * values[s][CAPACITY_ROW_WAYS];
    }
    int smaller = room[1] < room[0];
    merge_capacities(values[smaller], values[!smaller]);
    for (int s = 0; s < 2; s++)
        for (uint64_t i = 0; i < CAPACITY_COUNT; i++)
            self->sides[s].events.items[i] = EVENT_CODE_CAPACITY | i << MESSAGE_INDEX_SHIFT |
                                             values[smaller][i] << MESSAGE_VALUE_SHIFT;
    self->greeted = true;
}

// Passes on the events that both engines have given.
static bool pass_common(lockstep *self, word_vector *events, failure *why) {
    const word_vector *first = &self->sides[0].events, *second = &self->sides[1].events;
    size_t common = lesser(first->count, second->count);
    if (common < (self->greeted ? 1 : CAPACITY_COUNT))
        return true;
    if (!self->greeted)
        merge_greetings(self);
    for (size_t i = 0; i < common; i++) {
        if (first->items[i] != second->items[i])
            return report_difference(self, i, why);
        VECTOR_PUSH(*events, first->items[i]);
    }
    self->compared += common;
    for (int s = 0; s < 2; s++) {
        word_vector *left = &self->sides[s].events;
        left->count -= common;
        memmove(left->items, left->items + common, left->count * sizeof *left->items);
    }
    return true;
}

static bool lockstep_exchange(engine_link *link, const uint64_t *words, size_t count, bool wait,
                              word_vector *events, failure *why) {
    lockstep *self = (lockstep *)link;
    side *first = &self->sides[0], *second = &self->sides[1];
    if (!first->link->exchange(first->link, words, count, false, &first->events, why) ||
        !second->link->exchange(second->link, words, count, false, &second->events, why))
        return false;
    const size_t events_before = events->count;
    while (pass_common(self, events, why)) {
        if (!wait || events->count > events_before)
            return true;
        side *behind = first->events.count <= second->events.count ? first : second;
        side *ahead = behind == first ? second : first;
        size_t had = behind->events.count;
        if (!behind->link->exchange(behind->link, NULL, 0, true, &behind->events, why))
            return false;
        if (behind->events.count > had)
            continue;
        // One engine is certain to give no more, so the other must not either.
        if (ahead->events.count == had &&
            !ahead->link->exchange(ahead->link, NULL, 0, true, &ahead->events, why))
            return false;
        return ahead->events.count == had || report_difference(self, had, why);
    }
    return false;
}

static void lockstep_close(engine_link *link) {
    lockstep *self = (lockstep *)link;
    for (int s = 0; s < 2; s++) {
        self->sides[s].link->close(self->sides[s].link);
        VECTOR_FREE(self->sides[s].events);
    }
    free(self);
}

engine_link *lockstep_link_join(engine_link *first, const char *first_name, engine_link *second,
                                const char *second_name) {
    lockstep *self = MEMORY_NEW(lockstep, 1);
    self->link = (engine_link){
        .exchange = lockstep_exchange, .close = lockstep_close, .queue_words = first->queue_words};
    self->sides[0] = (side){.link = first, .name = first_name};
    self->sides[1] = (side){.link = second, .name = second_name};
    return &self->link;
}

engine_link *lockstep_link_open(const char *name, const char *device, const char *other,
                                failure *why) {
    engine_link *first = link_open(name, device, why);
    if (!first)
        return NULL;
    engine_link *second = link_open(other, NULL, why);
    if (!second) {
        first->close(first);
        return NULL;
    }
    return lockstep_link_join(first, name, second, other);
}
