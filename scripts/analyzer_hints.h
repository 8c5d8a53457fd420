// Put before each file that clang-tidy reads. The analyzer sees one file at a time, and would
// otherwise follow paths on which `return failure_set(...)` returns true.
#pragma once

#include "base/failure.h"

static inline bool failure_is_false(bool ignored) {
    (void)ignored;
    return false;
}

#define failure_set(...) failure_is_false(failure_set(__VA_ARGS__))
#define failure_prefix(...) failure_is_false(failure_prefix(__VA_ARGS__))
