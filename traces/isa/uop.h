// Static code as ISA-neutral micro-ops, and the dynamic stream that runs over it.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The classes that refine a family: X(CLASS, its name in machine files, FAMILY). Traces hold their
// numbers, so a new one goes at the end.
// clang-format off
#define UOP_REFINEMENTS(X) \
    X(ZERO, zero, NOP) /* an idiom that clears a register */ \
    X(PREFETCH, prefetch, NOP) /* in software: it takes an address from the stream */ \
    X(INT_MOVE, int_move, INT_ALU) /* a copy of a register of 32 or 64 bits */ \
    X(INT_WIDEN, int_widen, INT_ALU) /* a copy that extends with zeros or the sign */ \
    X(INT_SHIFT, int_shift, INT_ALU) /* rotations too */ \
    X(LEA, lea, INT_ALU) \
    X(LEA_COMPLEX, lea_complex, INT_ALU) /* with a base, an index and a displacement */ \
    X(CMOV, cmov, INT_ALU) \
    X(BIT_COUNT, bit_count, INT_MUL) /* of ones, or of leading or trailing zeros */ \
    X(BIT_DEPOSIT, bit_deposit, INT_MUL) /* pdep and pext */ \
    X(INT_DIV_32, int_div_32, INT_DIV) /* narrower ones too */ \
    X(INT_DIV_64, int_div_64, INT_DIV) \
    X(FP_CONVERT, fp_convert, FP_ADD) \
    X(FMA, fma, FP_MUL) \
    X(DIV_F32, div_f32, FP_DIV) \
    X(DIV_F32X4, div_f32x4, FP_DIV) \
    X(DIV_F32X8, div_f32x8, FP_DIV) \
    X(DIV_F64, div_f64, FP_DIV) \
    X(DIV_F64X2, div_f64x2, FP_DIV) \
    X(DIV_F64X4, div_f64x4, FP_DIV) \
    X(SQRT_F32, sqrt_f32, FP_DIV) \
    X(SQRT_F32X4, sqrt_f32x4, FP_DIV) \
    X(SQRT_F32X8, sqrt_f32x8, FP_DIV) \
    X(SQRT_F64, sqrt_f64, FP_DIV) \
    X(SQRT_F64X2, sqrt_f64x2, FP_DIV) \
    X(SQRT_F64X4, sqrt_f64x4, FP_DIV) \
    X(VEC_SHIFT, vec_shift, VEC_ALU) \
    X(VEC_INT_SHUFFLE, vec_int_shuffle, VEC_ALU) /* of integers, within 128 bits */ \
    X(TO_VECTOR, to_vector, VEC_ALU) /* from an integer register */ \
    X(FROM_VECTOR, from_vector, VEC_ALU) /* to an integer register */ \
    X(VEC_MOVE, vec_move, VEC_SHUFFLE) /* a copy of a whole register of floating point */ \
    X(VEC_INT_MOVE, vec_int_move, VEC_SHUFFLE) /* the same, of integers */ \
    X(VEC_WIDEN, vec_widen, VEC_SHUFFLE) \
    X(VEC_CROSS_LANE, vec_cross_lane, VEC_SHUFFLE) /* a shuffle between halves of 128 bits */ \
    X(FP_LOGIC, fp_logic, VEC_SHUFFLE) \
    X(STORE_NT, store_nt, STORE) /* non-temporal */ \
    X(CALL, call, JUMP) \
    X(RETURN, return, JUMP) \
    X(INDIRECT_CALL, indirect_call, INDIRECT) \
    X(ATOMIC, atomic, FENCE) /* leads the load and store of a locked instruction */
// clang-format on

// The first sixteen are the families, and the only classes of trace format 1. As a class, each
// stands for whatever none of its refinements covers.
typedef enum {
    UOP_NOP, // takes a dispatch slot but no port; its results are ready at once
    UOP_INT_ALU,
    UOP_INT_MUL,
    UOP_INT_DIV,
    UOP_FP_ADD,
    UOP_FP_MUL,
    UOP_FP_DIV,
    UOP_VEC_ALU,
    UOP_VEC_MUL,
    UOP_VEC_SHUFFLE,
    UOP_LOAD,
    UOP_STORE,
    UOP_BRANCH,   // conditional
    UOP_JUMP,     // direct jump, direct call or return
    UOP_INDIRECT, // indirect jump or call: the target is the next block's address
    UOP_FENCE,    // waits for all earlier micro-ops, and later ones wait for it
#define UOP_ENUMERATOR(kind, name, family) UOP_##kind,
    UOP_REFINEMENTS(UOP_ENUMERATOR)
#undef UOP_ENUMERATOR
    UOP_CLASS_COUNT // at most 64
} uop_class;

#define UOP_FAMILY_COUNT (UOP_FENCE + 1)

// The family says what a micro-op is to the pipeline, and the class how long it takes, and where.
static inline uop_class uop_family(unsigned kind) {
#define UOP_FAMILY(kind, name, family) UOP_##family,
    static const uint8_t FAMILIES[] = {UOP_REFINEMENTS(UOP_FAMILY)};
#undef UOP_FAMILY
    return (uop_class)(kind < UOP_FAMILY_COUNT ? kind : FAMILIES[kind - UOP_FAMILY_COUNT]);
}

static inline bool uop_is_access(unsigned kind) {
    return uop_family(kind) == UOP_LOAD || uop_family(kind) == UOP_STORE;
}

// Whether it takes an address from the stream.
static inline bool uop_has_address(unsigned kind) {
    return uop_is_access(kind) || kind == UOP_PREFETCH;
}

static inline bool uop_is_transfer(unsigned kind) {
    return uop_family(kind) >= UOP_BRANCH && uop_family(kind) <= UOP_INDIRECT;
}

// Those from UOP_FUSES_BRANCH on say what a core may make use of, and hold on every machine.
enum {
    UOP_FIRST = 1, // the first micro-op of its instruction
    UOP_READS_FLAGS = 2,
    UOP_WRITES_FLAGS = 4,
    UOP_APPROXIMATE = 8, // with UOP_FIRST: the instruction was decoded only approximately
    // It may fuse with the next, a conditional branch. A compare or a test has no destination.
    UOP_FUSES_BRANCH = 16,
    UOP_FUSES_LOAD = 32,   // a load that may fuse with the next, which operates on its value
    UOP_REPEATED = 64,     // a part of one round of `rep movs` or `rep stos`
    UOP_SECOND_HALF = 128, // a core with three inputs to an operation does it with the one before
};

// Where a software prefetch wants its line.
typedef enum {
    PREFETCH_L1 = 1,
    PREFETCH_L2,
    PREFETCH_L3,
    PREFETCH_NON_TEMPORAL,
    PREFETCH_FOR_WRITE,
} prefetch_target;

#define UOP_REGISTER_COUNT 64 // register 0 stands for none
#define UOP_SOURCE_COUNT 3

typedef struct {
    uint8_t kind; // a uop_class
    uint8_t flags;
    uint8_t sources[UOP_SOURCE_COUNT];
    uint8_t destination;
    uint8_t access_bytes;      // loads and stores: 1 to 64; UOP_PREFETCH: a prefetch_target
    uint8_t instruction_bytes; // with UOP_FIRST: the instruction's length
} uop;

// One or more instructions that lie one after another and always run together. Only the last
// micro-op may be a branch, jump or indirect jump.
typedef struct {
    uint64_t address;
    uint32_t first_uop;
    uint16_t uop_count;
    uint16_t instructions;
    uint16_t accesses; // its loads, stores and prefetches: each takes one address, in order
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
