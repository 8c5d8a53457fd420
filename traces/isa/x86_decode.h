// Turns x86-64 instructions into micro-ops, and ties their loads and stores to the accesses that
// Valgrind reports, which may be more (one for each lane) or fewer (it drops a useless load).
#pragma once

#include <stdbool.h>

#include "base/vector.h"
#include "host/record/graph/wire.h"
#include "traces/format/uop.h"

// Where a load or store finds its address: in the first of `count` reported accesses that is not
// masked off, less `lane_bytes` for each one before it. With none it touches no memory.
typedef struct {
    uint16_t first;
    uint8_t count, lane_bytes;
} address_source;

// All zeros to begin with. Decoding replaces the contents.
typedef struct {
    VECTOR(uop) uops;
    VECTOR(address_source) sources; // one for each load or store
} decoded_block;

// `segment` is followed by its accesses, lengths and code.
void x86_decode(const wire_segment *segment, decoded_block *block);
void decoded_block_free(decoded_block *block);

static inline const wire_access *segment_accesses(const wire_segment *segment) {
    return (const wire_access *)(segment + 1);
}

static inline const uint8_t *segment_lengths(const wire_segment *segment) {
    return (const uint8_t *)(segment_accesses(segment) + segment->access_count);
}

static inline const uint8_t *segment_code(const wire_segment *segment) {
    return segment_lengths(segment) + segment->instruction_count;
}
