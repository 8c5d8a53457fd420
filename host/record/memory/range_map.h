// Ranges of addresses that do not overlap, each of which moves by its own distance.
#pragma once

#include "base/vector.h"

typedef struct {
    uint64_t low, high; // `high` is just outside
    uint64_t shift;
    uint32_t thread; // it moves for this thread alone
} mapped_range;

// All zeros is an empty map.
typedef struct {
    VECTOR(mapped_range) ranges; // by rising address
    struct range_piece *pieces;  // what range_map_apply has looked up
} range_map;

// The index of the first range that ends above `address`, or else their count.
size_t range_map_from(const range_map *map, uint64_t address);
// NULL if no range holds `address`. Valid until the map changes.
mapped_range *range_map_find(const range_map *map, uint64_t address);
// Replaces the ranges that it overlaps.
void range_map_put(range_map *map, mapped_range range);
// Removes every range that has an address from `low` up to `high`.
void range_map_remove(range_map *map, uint64_t low, uint64_t high);
// Call it after changing a range in place.
void range_map_changed(range_map *map, const mapped_range *range);
void range_map_apply(range_map *map, uint32_t thread, uint64_t *addresses, size_t count);
void range_map_free(range_map *map);
