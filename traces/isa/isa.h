// The instruction sets that a trace can hold. Each has a decoder, which turns a block of
// instructions into micro-ops and ties those to the addresses that a run of the block comes with.
// They may be more than it needs (one for each lane) or fewer (Valgrind drops a useless load).
#pragma once

#include "base/vector.h"
#include "traces/isa/access.h"
#include "traces/isa/uop.h"

#define ISA_MAX_INSTRUCTIONS UINT8_MAX // in a block

typedef struct {
    const uint8_t *bytes;
    const uint8_t *lengths;     // of each instruction
    const isa_access *accesses; // one for each address of a run, by rising instruction
    uint16_t instruction_count, access_count;
} isa_block;

// Where a micro-op finds its address: in the first of `count` accesses that is not masked off, less
// `lane_bytes` for each one before it. With none it touches no memory.
typedef struct {
    uint16_t first;
    uint8_t count, lane_bytes;
} address_source;

// All zeros to begin with, and then for one instruction set. Decoding replaces the contents.
typedef struct {
    VECTOR(uop) uops;
    VECTOR(address_source) sources; // one for each micro-op that has an address
    void *memo;                     // what the decoder keeps from block to block
} decoded_block;

typedef struct {
    const char *tag; // as traces hold it
    // Takes any bytes. Each instruction gives one micro-op or more.
    void (*decode)(const isa_block *code, decoded_block *block);
} instruction_set;

extern const instruction_set isa_x86_64;

// NULL if there is none with this tag.
const instruction_set *isa_find(const char *tag);

// Whether the micro-ops take a run's `access_count` addresses just as they come.
bool decoded_block_is_direct(const decoded_block *block, size_t access_count);
void decoded_block_free(decoded_block *block);

static inline uint64_t address_source_pick(const address_source *source, const uint64_t *run) {
    for (size_t lane = 0; lane < source->count; lane++)
        if (run[source->first + lane] != TRACE_NO_ACCESS)
            return run[source->first + lane] - lane * source->lane_bytes;
    return TRACE_NO_ACCESS;
}
