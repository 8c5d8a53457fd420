#include "base/index_map.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

// Linear probing in a table that is at most half full.

static size_t home_of(const index_map *map, uint64_t key) {
    return (size_t)((key * 0x9e3779b97f4a7c15U) >> (1 + __builtin_clzll(map->capacity)));
}

static index_map_slot *find(const index_map *map, uint64_t key) {
    size_t at = home_of(map, key);
    while (map->slots[at].index != INDEX_NONE && map->slots[at].key != key)
        at = (at + 1) & (map->capacity - 1);
    return &map->slots[at];
}

static void grow(index_map *map) {
    index_map old = *map;
    map->capacity = old.capacity ? 2 * old.capacity : 16;
    map->slots = memory_resize(NULL, map->capacity, sizeof *map->slots);
    memset(map->slots, 0xff, map->capacity * sizeof *map->slots);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].index != INDEX_NONE)
            *find(map, old.slots[i].key) = old.slots[i];
    free(old.slots);
}

uint32_t index_map_get(const index_map *map, uint64_t key) {
    return map->count ? find(map, key)->index : INDEX_NONE;
}

void index_map_put(index_map *map, uint64_t key, uint32_t index) {
    if (2 * map->count >= map->capacity)
        grow(map);
    index_map_slot *slot = find(map, key);
    map->count += slot->index == INDEX_NONE;
    *slot = (index_map_slot){key, index};
}

void index_map_remove(index_map *map, uint64_t key) {
    if (index_map_get(map, key) == INDEX_NONE)
        return;
    size_t mask = map->capacity - 1;
    size_t hole = (size_t)(find(map, key) - map->slots);
    // Later entries of the run move back, unless that would put them before their home.
    for (size_t at = (hole + 1) & mask; map->slots[at].index != INDEX_NONE; at = (at + 1) & mask) {
        if (((at - home_of(map, map->slots[at].key)) & mask) >= ((at - hole) & mask)) {
            map->slots[hole] = map->slots[at];
            hole = at;
        }
    }
    map->slots[hole].index = INDEX_NONE;
    map->count--;
}

void index_map_free(index_map *map) {
    free(map->slots);
    *map = (index_map){0};
}
