// The remaining routines that libomp lacks or must not run, and gfortran's forms of all that take
// arguments. Those with _8_ are for 8-byte integers.

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/record/preload/openmp/runtime.h"

// A pause only frees resources, and after a hard one libomp would report no more events.
EXPORTED int omp_pause_resource(int kind, int device) {
    (void)kind;
    return omp_get_level() == 0 && (device == 0 || device == -1) ? 0 : -1;
}

EXPORTED int omp_pause_resource_all(int kind) {
    return omp_pause_resource(kind, 0);
}

// The error directive. From C, the length is SIZE_MAX.
EXPORTED void GOMP_warning(const char *text, size_t length) {
    fprintf(stderr, "OpenMP: error directive encountered%s%.*s\n", text ? ": " : "",
            length < INT_MAX ? (int)length : INT_MAX, text ? text : "");
}

EXPORTED void GOMP_error(const char *text, size_t length) {
    GOMP_warning(text, length);
    exit(EXIT_FAILURE);
}

static int narrow(int64_t value) {
    return value > INT_MAX ? INT_MAX : value < INT_MIN ? INT_MIN : (int)value;
}

#define FORTRAN_SETTER(name)                                                                       \
    void name(int value);                                                                          \
    EXPORTED void name##_(const int32_t *value) {                                                  \
        name(*value);                                                                              \
    }                                                                                              \
    EXPORTED void name##_8_(const int64_t *value) {                                                \
        name(narrow(*value));                                                                      \
    }

FORTRAN_SETTER(omp_display_env)
FORTRAN_SETTER(omp_set_default_device)
FORTRAN_SETTER(omp_set_dynamic)
FORTRAN_SETTER(omp_set_max_active_levels)
FORTRAN_SETTER(omp_set_nested)
FORTRAN_SETTER(omp_set_num_teams)
FORTRAN_SETTER(omp_set_num_threads)
FORTRAN_SETTER(omp_set_teams_thread_limit)

#define FORTRAN_QUERY(name)                                                                        \
    int name(int value);                                                                           \
    EXPORTED int name##_(const int32_t *value) {                                                   \
        return name(*value);                                                                       \
    }                                                                                              \
    EXPORTED int name##_8_(const int64_t *value) {                                                 \
        return name(narrow(*value));                                                               \
    }

FORTRAN_QUERY(omp_get_ancestor_thread_num)
FORTRAN_QUERY(omp_get_place_num_procs)
FORTRAN_QUERY(omp_get_team_size)

#define FORTRAN_GETTER(name)                                                                       \
    int name(void);                                                                                \
    EXPORTED int name##_(void) {                                                                   \
        return name();                                                                             \
    }

FORTRAN_GETTER(omp_get_dynamic)
FORTRAN_GETTER(omp_get_num_teams)
FORTRAN_GETTER(omp_get_team_num)
FORTRAN_GETTER(omp_get_thread_limit)
FORTRAN_GETTER(omp_in_explicit_task)

// Newer than gcc 12's libgomp, so forward.c may lack it.
EXPORTED int omp_in_explicit_task(void) {
    return LIBOMP(omp_in_explicit_task)();
}

// Threads are never bound, so there are no places to list.
EXPORTED void omp_get_place_proc_ids_(void) {}

ALIAS(omp_get_place_proc_ids_8_, omp_get_place_proc_ids_)
ALIAS(omp_get_partition_place_nums_8_, omp_get_place_proc_ids_)

void omp_set_schedule(int kind, int chunk);
void omp_get_schedule(int *kind, int *chunk);

EXPORTED void omp_set_schedule_8_(const int32_t *kind, const int64_t *chunk) {
    omp_set_schedule(*kind, narrow(*chunk));
}

EXPORTED void omp_get_schedule_8_(int32_t *kind, int64_t *chunk) {
    int narrow_chunk;
    omp_get_schedule(kind, &narrow_chunk);
    *chunk = narrow_chunk;
}

EXPORTED int omp_pause_resource_(const int32_t *kind, const int32_t *device) {
    return omp_pause_resource(*kind, *device);
}

EXPORTED int omp_pause_resource_all_(const int32_t *kind) {
    return omp_pause_resource_all(*kind);
}

void omp_destroy_allocator(uintptr_t allocator);
void omp_set_default_allocator(uintptr_t allocator);

EXPORTED uintptr_t omp_init_allocator_(const uintptr_t *space, const int32_t *count,
                                       const allocator_trait *traits) {
    return omp_init_allocator(*space, *count, traits);
}

EXPORTED uintptr_t omp_init_allocator_8_(const uintptr_t *space, const int64_t *count,
                                         const allocator_trait *traits) {
    return omp_init_allocator(*space, narrow(*count), traits);
}

EXPORTED void omp_destroy_allocator_(const uintptr_t *allocator) {
    omp_destroy_allocator(*allocator);
}

EXPORTED void omp_set_default_allocator_(const uintptr_t *allocator) {
    omp_set_default_allocator(*allocator);
}
