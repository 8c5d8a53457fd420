// What differs between C, OpenCL C 1.2 and HLS C++. The kernel keeps to what they have in common:
// no recursion, no function pointers, and all state in one buffer.
#pragma once

#ifdef __OPENCL_VERSION__
typedef uchar uint8_t;
typedef ushort uint16_t;
typedef uint uint32_t;
typedef ulong uint64_t;
#define GLOBAL __global
#define PREFETCH(address)
#define LOWEST_BIT(bits) (63 - (uint32_t)clz((bits) & (0 - (bits))))
#else
#include <stdbool.h>
#include <stdint.h>
#define GLOBAL
#define PREFETCH(address) __builtin_prefetch(address)
#define LOWEST_BIT(bits) ((uint32_t)__builtin_ctzll(bits))
#endif

// The path of every micro-op is inlined so that the core's context stays in the host's registers;
// rare paths are kept out of its way.
#define HOT static inline __attribute__((always_inline))
#define RARE static __attribute__((noinline, unused))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

#define BIT(position) ((uint64_t)1 << (position))
#define FIELD(word, lowest, bits) ((uint32_t)(((word) >> (lowest)) & (BIT(bits) - 1)))

HOT uint64_t later(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

// The slot after `index` in a ring of `size`.
HOT uint32_t ring_next(uint32_t index, uint32_t size) {
    return index + 1 == size ? 0 : index + 1;
}

HOT void copy_words(GLOBAL uint64_t *__restrict to, const GLOBAL uint64_t *__restrict from,
                    uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        to[i] = from[i];
}
