// Many items of one size that are freed together. They lie side by side, on huge pages once there
// are enough, which spares the host page faults and TLB misses.
#pragma once

#include "base/vector.h"

// Set `item_bytes`, a multiple of the items' alignment, and zero the rest.
typedef struct {
    size_t item_bytes;
    char *next;
    size_t left_bytes;
    VECTOR(void *) slabs;
} pool;

// Returns a zeroed item, which stays where it is until pool_free.
void *pool_take(pool *items);
void pool_free(pool *items);
