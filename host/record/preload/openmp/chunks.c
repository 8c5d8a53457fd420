// Reports each chunk of a loop, and each section, that libomp hands out. OMPT has an event for
// this, but only from libomp 15 on.

#include "host/record/preload/openmp/runtime.h"

// libomp's entry points for gcc may or may not reach those for clang through ours.
static PER_THREAD unsigned depth;

// `call` gives 0 when nothing is left, and `iteration` is read after it.
#define TAKE_CHUNK(call, iteration)                                                                \
    depth++;                                                                                       \
    const __auto_type given = (call);                                                              \
    if (--depth == 0 && given) {                                                                   \
        taskleap_has_tasks = true;                                                                 \
        tell(WIRE_CHUNK, (uint64_t)(iteration), 0);                                                \
    }                                                                                              \
    return given

#define GCC_NEXT(name)                                                                             \
    EXPORTED bool name(void *from, void *to) {                                                     \
        TAKE_CHUNK(LIBOMP(name)(from, to), *(const uint64_t *)from);                               \
    }

// The first serves for any schedule and for unsigned loops, and ends a doacross loop, as libomp's
// own for unsigned loops do not.
GCC_NEXT(GOMP_loop_dynamic_next)
GCC_NEXT(GOMP_loop_ordered_dynamic_next)
GCC_NEXT(GOMP_loop_ull_ordered_dynamic_next)

#define UNORDERED_NEXT(form)                                                                       \
    ALIAS(GOMP_loop_##form##_next, GOMP_loop_dynamic_next)                                         \
    ALIAS(GOMP_loop_ull_##form##_next, GOMP_loop_dynamic_next)
#define ORDERED_NEXT(form)                                                                         \
    ALIAS(GOMP_loop_ordered_##form##_next, GOMP_loop_ordered_dynamic_next)                         \
    ALIAS(GOMP_loop_ull_ordered_##form##_next, GOMP_loop_ull_ordered_dynamic_next)

ALIAS(GOMP_loop_ull_dynamic_next, GOMP_loop_dynamic_next)
UNORDERED_NEXT(static)
UNORDERED_NEXT(guided)
UNORDERED_NEXT(runtime)
UNORDERED_NEXT(nonmonotonic_dynamic)
UNORDERED_NEXT(nonmonotonic_guided)
UNORDERED_NEXT(nonmonotonic_runtime)
UNORDERED_NEXT(maybe_nonmonotonic_runtime)
ORDERED_NEXT(static)
ORDERED_NEXT(guided)
ORDERED_NEXT(runtime)

EXPORTED unsigned GOMP_sections_start(unsigned count) {
    TAKE_CHUNK(LIBOMP(GOMP_sections_start)(count), given);
}

EXPORTED unsigned GOMP_sections_next(void) {
    TAKE_CHUNK(LIBOMP(GOMP_sections_next)(), given);
}

#define CLANG_NEXT(name, integer)                                                                  \
    EXPORTED int name(void *site, int32_t thread, void *last, void *lower, void *upper,            \
                      void *stride) {                                                              \
        TAKE_CHUNK(LIBOMP(name)(site, thread, last, lower, upper, stride),                         \
                   *(const integer *)lower);                                                       \
    }

// NOLINTBEGIN(bugprone-reserved-identifier): libomp's names
CLANG_NEXT(__kmpc_dispatch_next_4, int32_t)
CLANG_NEXT(__kmpc_dispatch_next_4u, uint32_t)
CLANG_NEXT(__kmpc_dispatch_next_8, int64_t)
CLANG_NEXT(__kmpc_dispatch_next_8u, uint64_t)
// NOLINTEND(bugprone-reserved-identifier)
