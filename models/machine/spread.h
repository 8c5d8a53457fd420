// The hash of hashed caches and of DRAM. It stands in for physical addresses and for the makers'
// own hashes, which differ from one processor to the next. The engine's kernel includes this too.
#pragma once

#ifndef __OPENCL_VERSION__
#include <stdint.h>
#endif

#define SPREAD_PAGE_SHIFT 6 // a page of 4 KiB, in lines

// Multiplies by Pascal's triangle modulo 2: bit i of the result is the parity of the bits j for
// which "j choose i" is odd. Any n neighbouring columns of its first n rows are independent, so the
// 2^n values of an aligned run, at any stride that is a power of two, all differ in their lowest n
// bits. It is one to one, and maps each aligned block onto another.
static inline uint64_t spread_bits(uint64_t value) {
    value ^= value >> 1 & 0x5555555555555555U;
    value ^= value >> 2 & 0x3333333333333333U;
    value ^= value >> 4 & 0x0f0f0f0f0f0f0f0fU;
    value ^= value >> 8 & 0x00ff00ff00ff00ffU;
    value ^= value >> 16 & 0x0000ffff0000ffffU;
    return value ^ value >> 32;
}

// In a hashed cache, a line's set is this modulo the set count. The lines of a page, or of half a
// page if `shift` is one less than SPREAD_PAGE_SHIFT, stay in order.
static inline uint64_t spread_line(uint64_t line, uint32_t shift) {
    return spread_bits(line >> shift) << shift | (line & ((1U << shift) - 1));
}
