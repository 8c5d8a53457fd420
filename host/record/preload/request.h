// How the library that is preloaded into the recorded program talks to the Valgrind tool.
#pragma once

#include <dlfcn.h>
#include <valgrind.h>

#include "host/record/graph/wire.h"

#define EXPORTED __attribute__((visibility("default")))

__attribute__((always_inline)) static inline uint64_t
request(wire_kind kind, uint64_t first, uint64_t second, uint64_t third, uint64_t fourth) {
    return VALGRIND_DO_CLIENT_REQUEST_EXPR(0, WIRE_REQUEST_BASE + kind, first, second, third,
                                           fourth, 0);
}

static inline void tell(wire_kind kind, uint64_t first, uint64_t second) {
    request(kind, first, second, 0, 0);
}

static inline void warn(const char *text) {
    tell(WIRE_WARNING, (uint64_t)text, 0);
}

// Makes the recording fail. It does not return.
static inline void refuse(const char *text) {
    tell(WIRE_REFUSAL, (uint64_t)text, 0);
}

// The definition of `name` that ours hides.
#define HIDDEN(name)                                                                               \
    __extension__({                                                                                \
        static void *found;                                                                        \
        if (!found)                                                                                \
            found = dlsym(RTLD_NEXT, #name);                                                       \
        (__typeof__(&(name)))found;                                                                \
    })
