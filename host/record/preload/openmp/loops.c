// Starts gcc's worksharing constructs. libomp's own entry points for them skip an unsigned loop
// that counts down, ignore the chunk size of a static one, and abort on `scan` and
// `lastprivate(conditional)`, which need memory that the team shares.

#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "host/record/preload/openmp/runtime.h"

// gcc's numbers for schedules.
enum {
    RUNTIME,
    STATIC,
    DYNAMIC,
    GUIDED,
    KIND_MASK = 0xff
};

// libomp's.
enum {
    LIBOMP_STATIC_CHUNKED = 33,
    LIBOMP_STATIC,
    LIBOMP_DYNAMIC,
    LIBOMP_GUIDED,
    LIBOMP_RUNTIME,
    LIBOMP_ORDERED = 32, // is added to those
};

// libomp's kmp_dim: a loop of a doacross nest.
typedef struct {
    int64_t first, last, step;
} dimension;

// NOLINTBEGIN(bugprone-reserved-identifier): libomp's names
void __kmpc_dispatch_init_8(const source_place *place, int thread, int schedule, int64_t first,
                            int64_t last, int64_t step, int64_t chunk);
void __kmpc_dispatch_init_8u(const source_place *place, int thread, int schedule, uint64_t first,
                             uint64_t last, int64_t step, int64_t chunk);
void __kmpc_doacross_init(const source_place *place, int thread, int count, const dimension *nest);
void __kmpc_doacross_wait(const source_place *place, int thread, const int64_t *iteration);
// NOLINTEND(bugprone-reserved-identifier)

void GOMP_barrier(void);
int omp_get_thread_num(void);
void GOMP_taskgroup_reduction_unregister(uintptr_t *reductions);

// Words of gcc's description of a construct's task reductions, of which each thread has its own.
enum {
    REDUCTION_THREAD_BYTES = 1,
    REDUCTION_COPIES = 2,
    REDUCTION_OUTER = 5, // free for the runtime's use
    REDUCTION_COPIES_END = 6,
};

// All threads take the copies that the first has allocated. libomp's own way cannot be nested.
static void begin_task_reductions(uintptr_t *reductions) {
    GOMP_taskgroup_start();
    GOMP_taskgroup_reduction_register(reductions);
    _Atomic uintptr_t *shared = team_share_memory(sizeof *shared);
    uintptr_t first = 0;
    if (!atomic_compare_exchange_strong(shared, &first, reductions[REDUCTION_COPIES])) {
        GOMP_taskgroup_reduction_unregister(reductions);
        reductions[REDUCTION_COPIES] = first;
        reductions[REDUCTION_COPIES_END] =
            first + reductions[REDUCTION_THREAD_BYTES] * (uintptr_t)omp_get_num_threads();
    }
    reductions[REDUCTION_OUTER] = (uintptr_t)team_current_settings()->reductions;
    team_current_settings()->reductions = reductions;
}

EXPORTED void GOMP_workshare_task_reduction_unregister(bool cancelled) {
    uintptr_t *reductions = team_current_settings()->reductions;
    team_current_settings()->reductions = (uintptr_t *)reductions[REDUCTION_OUTER];
    GOMP_taskgroup_end();
    if (omp_get_thread_num() == 0) // which has just combined them
        GOMP_taskgroup_reduction_unregister(reductions);
    if (!cancelled)
        GOMP_barrier();
}

// `*memory` holds the size that is wanted. Either argument may be NULL.
static void begin_construct(uintptr_t *reductions, void **memory) {
    if (reductions)
        begin_task_reductions(reductions);
    if (memory)
        *memory = team_share_memory((size_t)*memory);
}

EXPORTED void GOMP_scope_start(uintptr_t *reductions) {
    begin_construct(reductions, NULL);
}

EXPORTED unsigned GOMP_sections2_start(unsigned count, uintptr_t *reductions, void **memory) {
    begin_construct(reductions, memory);
    return GOMP_sections_start(count);
}

static int libomp_schedule(long schedule, bool has_chunk) {
    switch (schedule & KIND_MASK) {
    case STATIC:
        return has_chunk ? LIBOMP_STATIC_CHUNKED : LIBOMP_STATIC;
    case DYNAMIC:
        return LIBOMP_DYNAMIC;
    case GUIDED:
        return LIBOMP_GUIDED;
    default:
        return LIBOMP_RUNTIME;
    }
}

// These two give the thread its first chunk, if there is one. With no `from`, gcc's code divides
// the loop itself.
static bool start_signed(int ordered, long start, long end, long step, long schedule, long chunk,
                         long *from, long *to) {
    int thread = runtime_thread(); // even an empty loop ends with a call that needs one
    if (!from || (step > 0 ? start >= end : start <= end))
        return !from;
    LIBOMP(__kmpc_dispatch_init_8)
    (&unknown_place, thread, libomp_schedule(schedule, chunk > 0) + ordered, start,
     step > 0 ? end - 1 : end + 1, step, chunk);
    return GOMP_loop_dynamic_next(from, to);
}

static bool start_unsigned(int ordered, bool upwards, uint64_t start, uint64_t end, uint64_t step,
                           long schedule, uint64_t chunk, uint64_t *from, uint64_t *to) {
    int thread = runtime_thread(); // even an empty loop ends with a call that needs one
    if (!from || (upwards ? start >= end : start <= end))
        return !from;
    if ((upwards ? step : -step) > INT64_MAX) { // too long for libomp, and for a second iteration
        step = upwards ? 1 : UINT64_MAX;
        end = start + step;
    }
    LIBOMP(__kmpc_dispatch_init_8u)
    (&unknown_place, thread, libomp_schedule(schedule, chunk > 0) + ordered, start,
     upwards ? end - 1 : end + 1, (int64_t)step, (int64_t)chunk);
    return GOMP_loop_dynamic_next(from, to);
}

#define GENERAL_START(form, ordered)                                                               \
    EXPORTED bool GOMP_loop_##form(long start, long end, long step, long schedule, long chunk,     \
                                   long *from, long *to, uintptr_t *reductions, void **memory) {   \
        begin_construct(reductions, memory);                                                       \
        return start_signed(ordered, start, end, step, schedule, chunk, from, to);                 \
    }                                                                                              \
    EXPORTED bool GOMP_loop_ull_##form(bool upwards, uint64_t start, uint64_t end, uint64_t step,  \
                                       long schedule, uint64_t chunk, uint64_t *from,              \
                                       uint64_t *to, uintptr_t *reductions, void **memory) {       \
        begin_construct(reductions, memory);                                                       \
        return start_unsigned(ordered, upwards, start, end, step, schedule, chunk, from, to);      \
    }

#define CHUNKED_START(form, ordered, schedule)                                                     \
    EXPORTED bool GOMP_loop_##form##_start(long start, long end, long step, long chunk,            \
                                           long *from, long *to) {                                 \
        return start_signed(ordered, start, end, step, schedule, chunk, from, to);                 \
    }                                                                                              \
    EXPORTED bool GOMP_loop_ull_##form##_start(bool upwards, uint64_t start, uint64_t end,         \
                                               uint64_t step, uint64_t chunk, uint64_t *from,      \
                                               uint64_t *to) {                                     \
        return start_unsigned(ordered, upwards, start, end, step, schedule, chunk, from, to);      \
    }

#define RUNTIME_START(form, ordered)                                                               \
    EXPORTED bool GOMP_loop_##form##_start(long start, long end, long step, long *from,            \
                                           long *to) {                                             \
        return start_signed(ordered, start, end, step, RUNTIME, 0, from, to);                      \
    }                                                                                              \
    EXPORTED bool GOMP_loop_ull_##form##_start(bool upwards, uint64_t start, uint64_t end,         \
                                               uint64_t step, uint64_t *from, uint64_t *to) {      \
        return start_unsigned(ordered, upwards, start, end, step, RUNTIME, 0, from, to);           \
    }

GENERAL_START(start, 0)
GENERAL_START(ordered_start, LIBOMP_ORDERED)
CHUNKED_START(static, 0, STATIC)
CHUNKED_START(dynamic, 0, DYNAMIC)
CHUNKED_START(guided, 0, GUIDED)
CHUNKED_START(nonmonotonic_dynamic, 0, DYNAMIC)
CHUNKED_START(nonmonotonic_guided, 0, GUIDED)
CHUNKED_START(ordered_static, LIBOMP_ORDERED, STATIC)
CHUNKED_START(ordered_dynamic, LIBOMP_ORDERED, DYNAMIC)
CHUNKED_START(ordered_guided, LIBOMP_ORDERED, GUIDED)
RUNTIME_START(runtime, 0)
RUNTIME_START(nonmonotonic_runtime, 0)
RUNTIME_START(maybe_nonmonotonic_runtime, 0)
RUNTIME_START(ordered_runtime, LIBOMP_ORDERED)

// Doacross loops count from 0, so signed and unsigned ones are the same.

EXPORTED bool GOMP_loop_doacross_start(unsigned depth, const long *counts, long schedule,
                                       long chunk, long *from, long *to, uintptr_t *reductions,
                                       void **memory) {
    begin_construct(reductions, memory);
    dimension *nest = runtime_allocate(depth * sizeof *nest);
    bool is_empty = false;
    for (unsigned i = 0; i < depth; i++) {
        nest[i] = (dimension){0, counts[i] - 1, 1};
        is_empty |= counts[i] == 0;
    }
    // With an empty inner loop the outer ones still run, but nothing waits.
    if (!is_empty)
        LIBOMP(__kmpc_doacross_init)(&unknown_place, runtime_thread(), (int)depth, nest);
    free(nest);
    team_current_settings()->doacross_depth = is_empty ? 0 : depth;
    return start_signed(0, 0, counts[0], 1, schedule, chunk, from, to);
}

#define DOACROSS_START(form, schedule)                                                             \
    EXPORTED bool GOMP_loop_doacross_##form(unsigned depth, const long *counts, long chunk,        \
                                            long *from, long *to) {                                \
        return GOMP_loop_doacross_start(depth, counts, schedule, chunk, from, to, NULL, NULL);     \
    }                                                                                              \
    ALIAS(GOMP_loop_ull_doacross_##form, GOMP_loop_doacross_##form)

DOACROSS_START(static_start, STATIC)
DOACROSS_START(dynamic_start, DYNAMIC)
DOACROSS_START(guided_start, GUIDED)

EXPORTED bool GOMP_loop_doacross_runtime_start(unsigned depth, const long *counts, long *from,
                                               long *to) {
    return GOMP_loop_doacross_start(depth, counts, RUNTIME, 0, from, to, NULL, NULL);
}

// libomp's own crashes in a team of one.
EXPORTED void GOMP_doacross_wait(long first, ...) {
    unsigned depth = team_current_settings()->doacross_depth;
    if (depth == 0)
        return;
    int64_t iteration[depth];
    iteration[0] = first;
    va_list others;
    va_start(others, first);
    for (unsigned i = 1; i < depth; i++)
        iteration[i] = va_arg(others, long);
    va_end(others);
    LIBOMP(__kmpc_doacross_wait)(&unknown_place, runtime_thread(), iteration);
}

ALIAS(GOMP_loop_ull_doacross_start, GOMP_loop_doacross_start)
ALIAS(GOMP_loop_ull_doacross_runtime_start, GOMP_loop_doacross_runtime_start)
ALIAS(GOMP_doacross_ull_wait, GOMP_doacross_wait)
