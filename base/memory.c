#include "base/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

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

void memory_prefer_huge_pages(void *start, size_t size_bytes) {
    size_t skipped = -(uintptr_t)start % (size_t)sysconf(_SC_PAGESIZE);
    if (size_bytes > skipped)
        (void)madvise((char *)start + skipped, size_bytes - skipped, MADV_HUGEPAGE);
}
