#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static void *checked(void *block) {
    if (!block) {
        fputs("taskleap: out of memory\n", stderr);
        exit(1);
    }
    return block;
}

void *memory_zeroed(size_t count, size_t size_bytes) {
    return checked(calloc(count ? count : 1, size_bytes));
}

void *memory_resize(void *block, size_t count, size_t size_bytes) {
    return checked(reallocarray(block, count ? count : 1, size_bytes));
}

char *memory_format(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return checked(length < 0 ? NULL : text);
}
