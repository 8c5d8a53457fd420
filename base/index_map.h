// A hash map from 64-bit keys to 32-bit indices. All zeros is an empty map.
#pragma once

#include <stddef.h>
#include <stdint.h>

#define INDEX_NONE UINT32_MAX

typedef struct {
    uint64_t key;
    uint32_t index;
} index_map_slot;

typedef struct {
    index_map_slot *slots;
    size_t count, capacity;
} index_map;

// INDEX_NONE if the key is absent.
uint32_t index_map_get(const index_map *map, uint64_t key);
// Adds or replaces. `index` is not INDEX_NONE.
void index_map_put(index_map *map, uint64_t key, uint32_t index);
void index_map_remove(index_map *map, uint64_t key);
// Leaves an empty map.
void index_map_free(index_map *map);
