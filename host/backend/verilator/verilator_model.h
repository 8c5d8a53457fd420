// What is compiled together with the verilated model, so that it is inlined: the DPI functions of
// verilator_top.sv and rtl/cache_ram.sv, and the call into the model.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "Vengine.h"

extern "C" {
#include "base/memory.h"

inline unsigned long long host_word(unsigned long long address) {
    return *reinterpret_cast<const uint64_t *>(address);
}

// The system gives a page of the words only when it is first touched.
inline void *lazy_ram_open(unsigned count) {
    uint64_t *words = MEMORY_NEW(uint64_t, count);
    // Where initial state is randomised, so is the part that the tests' small machines use.
    if (Verilated::threadContextp()->randReset() != 0)
        std::generate_n(words, std::min(count, 1U << 17), vl_rand64);
    return words;
}

inline void lazy_ram_close(void *words) {
    free(words);
}

inline unsigned long long lazy_ram_read(void *words, unsigned address) {
    return static_cast<const uint64_t *>(words)[address];
}

inline void lazy_ram_write(void *words, unsigned address, unsigned long long word) {
    static_cast<uint64_t *>(words)[address] = word;
}
}

__attribute__((flatten)) void verilator_evaluate(Vengine &engine) {
    engine.eval();
}
