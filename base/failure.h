// How libraries report errors: return false or NULL, and leave one line in the caller's `failure`.
#pragma once

#include <stdbool.h>

typedef struct {
    char message[1024]; // one line that names the cause, with no full stop
} failure;

// Sets the message. Always false, so that `return failure_set(...)` reads well.
bool failure_set(failure *why, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Puts "CONTEXT: " before the message that is already there. Always false.
bool failure_prefix(failure *why, const char *format, ...) __attribute__((format(printf, 2, 3)));
