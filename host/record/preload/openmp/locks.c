// Nestable locks, made of plain ones. OpenMP and libgomp let a task own one, but libomp a thread.

#include <stdlib.h>

#include "host/record/preload/openmp/runtime.h"

// As large as gcc's omp_nest_lock_t. gfortran's is a pointer to one.
typedef struct {
    int plain, depth;
    uint64_t owner; // a task's number, or 0
} nest_lock;

void omp_init_lock(int *lock);
void omp_destroy_lock(int *lock);
void omp_set_lock(int *lock);
int omp_test_lock(int *lock);
void omp_unset_lock(int *lock);

EXPORTED void omp_init_nest_lock(nest_lock *lock) {
    *lock = (nest_lock){0};
    omp_init_lock(&lock->plain);
}

EXPORTED void omp_destroy_nest_lock(nest_lock *lock) {
    omp_destroy_lock(&lock->plain);
}

EXPORTED void omp_set_nest_lock(nest_lock *lock) {
    uint64_t task = events_current_task();
    if (lock->depth == 0 || lock->owner != task)
        omp_set_lock(&lock->plain);
    lock->owner = task;
    lock->depth++;
}

EXPORTED int omp_test_nest_lock(nest_lock *lock) {
    uint64_t task = events_current_task();
    if ((lock->depth == 0 || lock->owner != task) && !omp_test_lock(&lock->plain))
        return 0;
    lock->owner = task;
    return ++lock->depth;
}

EXPORTED void omp_unset_nest_lock(nest_lock *lock) {
    if (--lock->depth > 0)
        return;
    lock->owner = 0;
    omp_unset_lock(&lock->plain);
}

EXPORTED void omp_init_nest_lock_(nest_lock **lock) {
    *lock = runtime_allocate(sizeof **lock);
    omp_init_nest_lock(*lock);
}

EXPORTED void omp_destroy_nest_lock_(nest_lock **lock) {
    omp_destroy_nest_lock(*lock);
    free(*lock);
}

EXPORTED void omp_set_nest_lock_(nest_lock **lock) {
    omp_set_nest_lock(*lock);
}

EXPORTED int omp_test_nest_lock_(nest_lock **lock) {
    return omp_test_nest_lock(*lock);
}

EXPORTED void omp_unset_nest_lock_(nest_lock **lock) {
    omp_unset_nest_lock(*lock);
}
