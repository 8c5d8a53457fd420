// Allocation that never returns NULL. Running out of memory is the one error that libraries do not
// return: it prints one line and ends the process with status 1. Release with free().
#pragma once

#include <stddef.h>

void *memory_zeroed(size_t count, size_t size_bytes) __attribute__((returns_nonnull));
void *memory_resize(void *block, size_t count, size_t size_bytes) __attribute__((returns_nonnull));
char *memory_format(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

#define MEMORY_NEW(type, count) ((type *)memory_zeroed((count), sizeof(type)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

// A hint, for a large array that is used densely and in random order.
void memory_prefer_huge_pages(void *start, size_t size_bytes);
