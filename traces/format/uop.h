// Static code as ISA-neutral micro-ops, and the dynamic stream that runs over it.
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef enum {
    UOP_NOP, // takes a dispatch slot but no port; its results are ready at once (zeroing idioms)
    UOP_INT_ALU,
    UOP_INT_MUL,
    UOP_INT_DIV,
    UOP_FP_ADD,
    UOP_FP_MUL, // fused multiply-add too
    UOP_FP_DIV, // square root too
    UOP_VEC_ALU,
    UOP_VEC_MUL,
    UOP_VEC_SHUFFLE,
    UOP_LOAD,
    UOP_STORE,
    UOP_BRANCH,   // conditional
    UOP_JUMP,     // direct jump, direct call or return: always predicted
    UOP_INDIRECT, // indirect jump or call: the target is the next block's address
    UOP_FENCE,    // waits for all earlier micro-ops, and later ones wait for it
    UOP_CLASS_COUNT
} uop_class;

// The class of trace format 1 that a class refines. It says what the micro-op is to the pipeline.
static inline uop_class uop_family(unsigned kind) {
    return (uop_class)kind;
}

enum {
    UOP_FIRST = 1, // the first micro-op of its instruction
    UOP_READS_FLAGS = 2,
    UOP_WRITES_FLAGS = 4,
    UOP_APPROXIMATE = 8, // with UOP_FIRST: the instruction was decoded only approximately
};

#define UOP_REGISTER_COUNT 64 // register 0 stands for none
#define UOP_SOURCE_COUNT 3

typedef struct {
    uint8_t kind; // a uop_class
    uint8_t flags;
    uint8_t sources[UOP_SOURCE_COUNT];
    uint8_t destination;
    uint8_t access_bytes;      // loads and stores: 1 to 64
    uint8_t instruction_bytes; // with UOP_FIRST: the instruction's length
} uop;

// One or more instructions that lie one after another and always run together. Only the last
// micro-op may be a branch, jump or indirect jump.
typedef struct {
    uint64_t address;
    uint32_t first_uop;
    uint16_t uop_count;
    uint16_t instructions;
    uint16_t accesses; // its loads and stores: each takes one address from the stream, in order
    uint16_t size_bytes;
} code_block;

typedef struct {
    const code_block *blocks;
    const uop *uops;
    uint32_t block_count, uop_count;
} code_table;

#define TRACE_LINE_BYTES 64
#define TRACE_ADDRESS_BITS 40
// The address of a masked-off access. Its micro-op runs, and touches no memory.
#define TRACE_NO_ACCESS 0
// Stack and thread-local data that follow a task to whichever core runs it are recorded in the
// area of TRACE_PRIVATE_BYTES at TRACE_PRIVATE_BASE. All other addresses lie below that area.
#define TRACE_PRIVATE_BASE (UINT64_C(1) << (TRACE_ADDRESS_BITS - 1))
#define TRACE_PRIVATE_BYTES (UINT64_C(1) << 32)

// Where a recorded address lies when `core` uses it. The odd number of pages in the stride keeps
// the cores' stacks out of each other's sets in a shared cache.
static inline uint64_t trace_relocate(uint64_t address, unsigned core) {
    const uint64_t stride = TRACE_PRIVATE_BYTES + UINT64_C(5) * 4096;
    return address < TRACE_PRIVATE_BASE ? address : address + core * stride;
}

// One execution of a block is a step: the block's index times two, plus one if it ends in a
// conditional branch that was taken.
#define STEP_BLOCK(step) ((step) >> 1)
#define STEP_TAKEN(step) ((step)&1)

// A stretch of a stream. `addresses` holds exactly the accesses of `steps`.
typedef struct {
    const uint32_t *steps;
    const uint64_t *addresses;
    size_t step_count, address_count;
    uint64_t instructions;
} stream_batch;
