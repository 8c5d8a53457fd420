// Unsigned LEB128 integers, and the zigzag mapping that makes small signed ones short too.
#pragma once

#include <stdbool.h>

#include "base/vector.h"

#define VARINT_MAX_BYTES 10

// Reading past the end, or an overlong number, gives 0 and sets `damaged`: check it once, last.
typedef struct {
    const uint8_t *next, *end;
    bool damaged;
} varint_reader;

static inline void varint_put(byte_vector *bytes, uint64_t value) {
    VECTOR_RESERVE(*bytes, VARINT_MAX_BYTES);
    uint8_t *next = bytes->items + bytes->count;
    for (; value >= 0x80; value >>= 7)
        *next++ = (uint8_t)(value | 0x80);
    *next++ = (uint8_t)value;
    bytes->count = (size_t)(next - bytes->items);
}

static inline uint64_t varint_get(varint_reader *reader) {
    if (__builtin_expect(reader->next < reader->end && *reader->next < 0x80, 1))
        return *reader->next++;
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64 && reader->next < reader->end; shift += 7) {
        uint8_t byte = *reader->next++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    reader->damaged = true;
    return 0;
}

static inline uint64_t varint_zigzag(int64_t value) {
    return ((uint64_t)value << 1) ^ (value < 0 ? UINT64_MAX : 0);
}

static inline int64_t varint_unzigzag(uint64_t value) {
    return (int64_t)((value >> 1) ^ (0 - (value & 1)));
}
