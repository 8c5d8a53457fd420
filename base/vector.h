// A growable array of any type. All zeros is an empty vector. The macros evaluate `vector` more
// than once.
#pragma once

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define VECTOR(type)                                                                               \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

typedef VECTOR(uint8_t) byte_vector;

// Returns `items` with room for `wanted` items or more, and updates `capacity`.
void *vector_grow(void *items, size_t *capacity, size_t wanted, size_t item_bytes)
    __attribute__((returns_nonnull));

// Makes room for `extra` more items.
#define VECTOR_RESERVE(vector, extra)                                                              \
    ((vector).items && (vector).count + (extra) <= (vector).capacity                               \
         ? (void)0                                                                                 \
         : (void)((vector).items = (__typeof__((vector).items))vector_grow(                        \
                      (vector).items, &(vector).capacity, (vector).count + (extra),                \
                      sizeof(__typeof__(*(vector).items)))))

#define VECTOR_PUSH(vector, ...)                                                                   \
    (VECTOR_RESERVE(vector, 1), (void)((vector).items[(vector).count] = (__VA_ARGS__)),            \
     (void)(vector).count++)

// `source` may be NULL if `added` is 0.
#define VECTOR_APPEND(vector, source, added)                                                       \
    (VECTOR_RESERVE(vector, added),                                                                \
     (added)                                                                                       \
         ? (void)memcpy((vector).items + (vector).count, source, (added) * sizeof *(vector).items) \
         : (void)0,                                                                                \
     (void)((vector).count += (added)))

#define VECTOR_FREE(vector)                                                                        \
    (free((vector).items), (void)((vector).items = NULL),                                          \
     (void)((vector).count = (vector).capacity = 0))
