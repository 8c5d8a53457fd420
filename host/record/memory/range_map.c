#include "host/record/memory/range_map.h"

#include "base/memory.h"

#define PIECES 2048
#define PIECE_BYTES 1024

// Part of a range, or of the gap between two, within one aligned stretch of PIECE_BYTES.
typedef struct range_piece {
    uint64_t low, size_bytes, shift, thread;
} range_piece;

size_t range_map_from(const range_map *map, uint64_t address) {
    size_t low = 0;
    for (size_t high = map->ranges.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (map->ranges.items[middle].high <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

mapped_range *range_map_find(const range_map *map, uint64_t address) {
    size_t index = range_map_from(map, address);
    return index < map->ranges.count && map->ranges.items[index].low <= address
               ? &map->ranges.items[index]
               : NULL;
}

void range_map_changed(range_map *map, const mapped_range *range) {
    uint64_t first = range->low / PIECE_BYTES;
    for (uint64_t i = first; i * PIECE_BYTES < range->high && i < first + PIECES; i++)
        map->pieces[i % PIECES].size_bytes = 0;
}

// Returns where they were.
static size_t remove_ranges(range_map *map, uint64_t low, uint64_t high) {
    const size_t first = range_map_from(map, low);
    size_t end = first;
    for (; end < map->ranges.count && map->ranges.items[end].low < high; end++)
        range_map_changed(map, &map->ranges.items[end]);
    if (end > first)
        memmove(map->ranges.items + first, map->ranges.items + end,
                (map->ranges.count - end) * sizeof(mapped_range));
    map->ranges.count -= end - first;
    return first;
}

void range_map_remove(range_map *map, uint64_t low, uint64_t high) {
    remove_ranges(map, low, high);
}

void range_map_put(range_map *map, mapped_range range) {
    if (!map->pieces)
        map->pieces = MEMORY_NEW(range_piece, PIECES);
    size_t index = remove_ranges(map, range.low, range.high);
    VECTOR_RESERVE(map->ranges, 1);
    mapped_range *place = map->ranges.items + index;
    memmove(place + 1, place, (map->ranges.count++ - index) * sizeof *place);
    *place = range;
    range_map_changed(map, place);
}

__attribute__((noinline)) static void look_up(const range_map *map, uint64_t address,
                                              range_piece *piece) {
    const mapped_range *ranges = map->ranges.items;
    const size_t index = range_map_from(map, address);
    mapped_range around = {index > 0 ? ranges[index - 1].high : 0, UINT64_MAX, 0, 0};
    if (index < map->ranges.count && ranges[index].low <= address)
        around = ranges[index];
    else if (index < map->ranges.count)
        around.high = ranges[index].low;
    const uint64_t start = address / PIECE_BYTES * PIECE_BYTES;
    const uint64_t low = around.low > start ? around.low : start;
    const uint64_t high = around.high < start + PIECE_BYTES ? around.high : start + PIECE_BYTES;
    *piece = (range_piece){low, high - low, around.shift, around.thread};
}

void range_map_apply(range_map *map, uint32_t thread, uint64_t *addresses, size_t count) {
    if (map->ranges.count == 0)
        return;
    range_piece *const pieces = map->pieces;
    for (uint64_t *address = addresses; address < addresses + count; address++) {
        range_piece *piece = &pieces[*address / PIECE_BYTES % PIECES];
        if (__builtin_expect(*address - piece->low >= piece->size_bytes, 0))
            look_up(map, *address, piece);
        if (piece->thread == thread)
            *address += piece->shift;
    }
}

void range_map_free(range_map *map) {
    VECTOR_FREE(map->ranges);
    free(map->pieces);
}
