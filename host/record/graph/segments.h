// The segments of one recorded process, each decoded into a block of the trace when it first runs
// in the region of interest.
#pragma once

#include "base/index_map.h"
#include "host/record/graph/wire.h"
#include "traces/format/writer.h"

#define SEGMENT_UNDECODED UINT32_MAX
#define SEGMENT_DIRECT UINT32_MAX

typedef struct {
    uint32_t step;         // or SEGMENT_UNDECODED
    uint32_t first_source; // SEGMENT_DIRECT if the reported addresses are just the block's
    uint32_t definition;   // where its wire_segment lies
    uint16_t reported, accesses;
    uint8_t instructions;
    bool ends_in_call;
} segment;

// All zeros is an empty table.
typedef struct {
    VECTOR(segment) segments;
    VECTOR(address_source) sources;
    VECTOR(uint64_t) definitions;
    index_map blocks; // by a hash of their address, bytes and micro-ops
    decoded_block scratch;
} segment_table;

// False if the words are not a wire_segment.
bool segment_table_define(segment_table *table, const uint64_t *words, size_t count);
void segment_table_decode(segment_table *table, segment *entry, trace_writer *writer);
// Forgets what was decoded, for a new writer.
void segment_table_restart(segment_table *table);
void segment_table_free(segment_table *table);

static inline const wire_segment *segment_definition(const segment_table *table,
                                                     const segment *entry) {
    return (const wire_segment *)(table->definitions.items + entry->definition);
}
