// Stands in front of the allocator and reports blocks. It is a library of its own, which the tool
// sees through, so that the real functions count as whoever called these.

#include <malloc.h>
#include <stdlib.h>

#include "host/record/preload/request.h"

// Set by the OMPT tool. A program with neither tasks nor chunks pays nothing.
EXPORTED _Bool taskleap_has_tasks;

static void *(*real_malloc)(size_t);
static void *(*real_calloc)(size_t, size_t);
static void *(*real_realloc)(void *, size_t);
static void *(*real_aligned_alloc)(size_t, size_t);
static int (*real_posix_memalign)(void **, size_t, size_t);
static void (*real_free)(void *);

// Other libraries' constructors may allocate before this one has run.
__attribute__((constructor)) static void find_real_functions(void) {
    real_malloc = HIDDEN(malloc);
    real_calloc = HIDDEN(calloc);
    real_realloc = HIDDEN(realloc);
    real_aligned_alloc = HIDDEN(aligned_alloc);
    real_posix_memalign = HIDDEN(posix_memalign);
    real_free = HIDDEN(free);
}

static void begin(wire_kind kind, uint64_t value) {
    if (!real_free)
        find_real_functions();
    if (taskleap_has_tasks)
        tell(kind, value, 0);
}

static void *end(void *block) {
    if (taskleap_has_tasks)
        tell(WIRE_HEAP_DONE, (uint64_t)block, 0);
    return block;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
EXPORTED void *malloc(size_t size) {
    begin(WIRE_HEAP_ALLOCATE, size);
    return end(real_malloc(size));
}

EXPORTED void *calloc(size_t count, size_t size) {
    begin(WIRE_HEAP_ALLOCATE, count * size);
    return end(real_calloc(count, size));
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size) {
    begin(WIRE_HEAP_ALLOCATE, size);
    return end(real_aligned_alloc(alignment, size));
}

EXPORTED int posix_memalign(void **block, size_t alignment, size_t size) {
    begin(WIRE_HEAP_ALLOCATE, size);
    int error = real_posix_memalign(block, alignment, size);
    end(error ? NULL : *block);
    return error;
}

EXPORTED void *realloc(void *block, size_t size) {
    begin(WIRE_HEAP_FREE, (uint64_t)block);
    begin(WIRE_HEAP_ALLOCATE, size);
    return end(real_realloc(block, size));
}

EXPORTED void free(void *block) {
    begin(WIRE_HEAP_FREE, (uint64_t)block);
    real_free(block);
    end(NULL);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
