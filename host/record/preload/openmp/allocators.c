// OpenMP's allocators. libgomp serves every kind of memory from the heap, where libomp fails for
// those that the host lacks, so all become the default kind.

#include <pthread.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/record/preload/openmp/runtime.h"

enum {
    DEFAULT_SPACE = 0,
    DEFAULT_ALLOCATOR = 1,
    LAST_PREDEFINED_ALLOCATOR = 1024,
};

enum {
    TRAIT_ALIGNMENT = 2,
    TRAIT_POOL_SIZE = 4,
    TRAIT_FALLBACK = 5,
    TRAIT_FALLBACK_ALLOCATOR = 6,
};

#define TRAIT_DEFAULT UINTPTR_MAX

uintptr_t omp_get_default_allocator(void);

static uintptr_t usable(uintptr_t allocator) {
    if (allocator == 0)
        allocator = omp_get_default_allocator();
    return allocator <= LAST_PREDEFINED_ALLOCATOR ? DEFAULT_ALLOCATOR : allocator;
}

// The other traits are hints about where the memory should lie.
EXPORTED uintptr_t omp_init_allocator(uintptr_t space, int count, const allocator_trait *traits) {
    (void)space;
    allocator_trait *kept = runtime_allocate((count + 1) * sizeof *kept);
    int kept_count = 0;
    for (int i = 0; i < count; i++) {
        int key = traits[i].key;
        if (key == TRAIT_FALLBACK_ALLOCATOR)
            kept[kept_count++] = (allocator_trait){key, usable(traits[i].value)};
        else if (traits[i].value != TRAIT_DEFAULT &&
                 (key == TRAIT_ALIGNMENT || key == TRAIT_POOL_SIZE || key == TRAIT_FALLBACK))
            kept[kept_count++] = traits[i];
    }
    uintptr_t allocator = LIBOMP(omp_init_allocator)(DEFAULT_SPACE, kept_count, kept);
    free(kept);
    return allocator;
}

EXPORTED void *omp_aligned_alloc(size_t alignment, size_t size_bytes, uintptr_t allocator) {
    if (alignment < _Alignof(max_align_t))
        alignment = _Alignof(max_align_t);
    return LIBOMP(omp_aligned_alloc)(alignment, size_bytes, usable(allocator));
}

EXPORTED void *omp_aligned_calloc(size_t alignment, size_t count, size_t size_bytes,
                                  uintptr_t allocator) {
    return LIBOMP(omp_aligned_calloc)(alignment, count, size_bytes, usable(allocator));
}

EXPORTED void *omp_alloc(size_t size_bytes, uintptr_t allocator) {
    return omp_aligned_alloc(1, size_bytes, allocator);
}

EXPORTED void *omp_calloc(size_t count, size_t size_bytes, uintptr_t allocator) {
    return omp_aligned_calloc(_Alignof(max_align_t), count, size_bytes, allocator);
}

EXPORTED void *omp_realloc(void *block, size_t size_bytes, uintptr_t allocator,
                           uintptr_t old_allocator) {
    // With no allocator, a block stays with its own.
    return LIBOMP(omp_realloc)(block, size_bytes, block && !allocator ? 0 : usable(allocator),
                               old_allocator);
}

EXPORTED void *GOMP_alloc(size_t alignment, size_t size_bytes, uintptr_t allocator) {
    void *block = omp_aligned_alloc(alignment, size_bytes, allocator);
    if (!block && size_bytes > 0) {
        fprintf(stderr, "OpenMP: out of memory for %zu bytes\n", size_bytes);
        exit(EXIT_FAILURE);
    }
    return block;
}

// gfortran notes which of its scalars came from an allocator, and asks once before it frees each.
static void *noted_blocks;
static pthread_mutex_t notes_lock = PTHREAD_MUTEX_INITIALIZER;

static int compare_addresses(const void *left, const void *right) {
    return ((uintptr_t)left > (uintptr_t)right) - ((uintptr_t)left < (uintptr_t)right);
}

EXPORTED void GOMP_add_alloc(void *block) {
    pthread_mutex_lock(&notes_lock);
    if (block && !tsearch(block, &noted_blocks, compare_addresses))
        refuse("the OpenMP runtime is out of memory");
    pthread_mutex_unlock(&notes_lock);
}

EXPORTED bool GOMP_is_alloc(void *block) {
    pthread_mutex_lock(&notes_lock);
    bool was_noted = tdelete(block, &noted_blocks, compare_addresses) != NULL;
    pthread_mutex_unlock(&notes_lock);
    return was_noted;
}
