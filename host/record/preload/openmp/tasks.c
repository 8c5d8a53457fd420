// gcc's tasks, made as code from clang makes them. libomp's own entry points for gcc know nothing
// of detach, inoutset, omp_all_memory or a strict grainsize, do not construct the private copies of
// an undeferred task, and run a taskloop that has no iterations.

#include <stdlib.h>
#include <string.h>

#include "host/record/preload/openmp/runtime.h"

// libomp's kmp_depend_info_t, and its flags for dependences and for tasks.
typedef struct {
    uintptr_t address;
    size_t unused;
    uint8_t kind;
} dependence;

enum {
    DEPEND_IN = 1,
    DEPEND_INOUT = 3,
    DEPEND_MUTEX = 4,
    DEPEND_SET = 8,
};

enum {
    LIBOMP_TIED = 1,
    LIBOMP_FINAL = 2,
    LIBOMP_DETACHABLE = 0x40,
};

// NOLINTBEGIN(bugprone-reserved-identifier): libomp's names
pending_task *__kmpc_omp_task_alloc(const source_place *place, int thread, int flags,
                                    size_t task_bytes, size_t data_bytes,
                                    int (*entry)(int, void *));
void *__kmpc_task_allow_completion_event(const source_place *place, int thread, pending_task *task);
int __kmpc_omp_task(const source_place *place, int thread, pending_task *task);
int __kmpc_omp_task_with_deps(const source_place *place, int thread, pending_task *task, int count,
                              dependence *list, int other_count, dependence *others);
void __kmpc_omp_wait_deps(const source_place *place, int thread, int count, dependence *list,
                          int other_count, dependence *others);
void __kmpc_omp_task_begin_if0(const source_place *place, int thread, pending_task *task);
void __kmpc_omp_task_complete_if0(const source_place *place, int thread, pending_task *task);
// NOLINTEND(bugprone-reserved-identifier)

// gcc's list is {all, out, addresses...} or {0, all, out, mutexinoutset, in, addresses...}. Those
// that the second leaves over are depend objects, {address, kind}.
static size_t count_dependences(void **depend) {
    return (size_t)(depend[0] ? depend[0] : depend[1]);
}

static dependence dependence_at(void **depend, size_t index) {
    static const uint8_t object_kinds[] = {
        0, DEPEND_IN, DEPEND_INOUT, DEPEND_INOUT, DEPEND_MUTEX, DEPEND_SET};
    const uintptr_t *words = (const uintptr_t *)depend;
    bool is_short = words[0] != 0;
    uintptr_t address = words[(is_short ? 2 : 5) + index];
    uint8_t kind = DEPEND_IN;
    if (index < words[is_short ? 1 : 2]) {
        kind = DEPEND_INOUT;
    } else if (!is_short && index < words[2] + words[3]) {
        kind = DEPEND_MUTEX;
    } else if (!is_short && index >= words[2] + words[3] + words[4]) {
        const uintptr_t *object = (const uintptr_t *)address;
        address = object[0];
        kind = object[1] < sizeof object_kinds ? object_kinds[object[1]] : 0;
        if (kind == 0)
            refuse("an OpenMP depend object is destroyed, or of a kind that libomp cannot run");
    }
    // A null address that is written means omp_all_memory. libomp would ignore any other.
    if (address == 0)
        address = kind == DEPEND_INOUT ? UINTPTR_MAX : 1;
    return (dependence){.address = address, .kind = kind};
}

// Starts the task once its dependences are met, or with no task waits for them.
static void follow_dependences(int thread, pending_task *task, void **depend) {
    int count = (int)count_dependences(depend);
    dependence *list = runtime_allocate((count + 1) * sizeof *list);
    for (int i = 0; i < count; i++) {
        list[i] = dependence_at(depend, i);
        // When libomp reports a wait for one of the other kinds, it writes past its array.
        if (!task && list[i].kind != DEPEND_IN)
            list[i].kind = DEPEND_INOUT;
    }
    if (task)
        LIBOMP(__kmpc_omp_task_with_deps)(&unknown_place, thread, task, count, list, 0, NULL);
    else
        LIBOMP(__kmpc_omp_wait_deps)(&unknown_place, thread, count, list, 0, NULL);
    free(list);
}

static int enter_task(int thread, void *argument) {
    (void)thread;
    const pending_task *task = argument;
    task->run(task->data);
    return 0;
}

pending_task *task_make(void (*run)(void *), size_t size_bytes, size_t alignment, unsigned flags) {
    int own_flags = (flags & GOMP_UNTIED ? 0 : LIBOMP_TIED) |
                    (flags & GOMP_FINAL ? LIBOMP_FINAL : 0) |
                    (flags & GOMP_DETACH ? LIBOMP_DETACHABLE : 0);
    size_t slack = alignment > 1 ? alignment - 1 : 0;
    pending_task *task = LIBOMP(__kmpc_omp_task_alloc)(
        &unknown_place, runtime_thread(), own_flags, sizeof *task, size_bytes + slack, enter_task);
    task->data = (void *)(((uintptr_t)task->data + slack) & ~slack);
    task->run = run;
    return task;
}

void task_start(pending_task *task, bool deferred, void **depend) {
    int thread = runtime_thread();
    if (depend)
        follow_dependences(thread, deferred ? task : NULL, depend);
    if (!deferred) {
        LIBOMP(__kmpc_omp_task_begin_if0)(&unknown_place, thread, task);
        task->run(task->data);
        LIBOMP(__kmpc_omp_task_complete_if0)(&unknown_place, thread, task);
    } else if (!depend) {
        LIBOMP(__kmpc_omp_task)(&unknown_place, thread, task);
    }
}

static void copy_data(pending_task *task, void *data, void (*copy)(void *, void *), long bytes) {
    if (copy)
        copy(task->data, data);
    else if (data)
        memcpy(task->data, data, bytes);
}

// Older compilers pass fewer arguments, and the flags tell which are there.
EXPORTED void GOMP_task(void (*run)(void *), void *data, void (*copy)(void *, void *),
                        long size_bytes, long alignment, bool deferred, unsigned flags,
                        void **depend, int priority, void **event) {
    (void)priority;
    bool needs_copy = deferred || copy;
    pending_task *task = task_make(run, needs_copy ? size_bytes : 0, alignment, flags);
    if (flags & GOMP_DETACH) {
        if (omp_get_level() > 0 && omp_get_num_threads() == 1)
            refuse("libomp cannot run a detached OpenMP task (the detach clause) in a parallel "
                   "region of one thread");
        *event = LIBOMP(__kmpc_task_allow_completion_event)(&unknown_place, runtime_thread(), task);
        if (data)
            *(void **)data = *event; // the task's own copy
    }
    if (needs_copy)
        copy_data(task, data, copy, size_bytes);
    else
        task->data = data;
    task_start(task, deferred, flags & GOMP_DEPEND ? depend : NULL);
}

EXPORTED void GOMP_taskwait_depend(void **depend) {
    follow_dependences(runtime_thread(), NULL, depend);
}

static void do_nothing(void *data) {
    (void)data;
}

EXPORTED void GOMP_taskwait_depend_nowait(void **depend) {
    task_start(task_make(do_nothing, 0, 1, 0), true, depend);
}

// How the data of a taskloop's task begins.
typedef struct {
    uint64_t start, end;
    uintptr_t *reductions; // only with GOMP_REDUCTION
} loop_part;

// As many as libgomp makes. `wanted` is the grainsize, or the number of tasks, or 0.
static uint64_t count_tasks(uint64_t iterations, unsigned flags, uint64_t wanted) {
    if ((flags & GOMP_GRAINSIZE) && wanted > 0)
        wanted = flags & GOMP_STRICT   ? (iterations - 1) / wanted + 1
                 : iterations > wanted ? iterations / wanted
                                       : 1;
    else if (wanted == 0)
        wanted = (uint64_t)omp_get_num_threads();
    return wanted < iterations ? wanted : iterations;
}

static void run_taskloop(void (*run)(void *), void *data, void (*copy)(void *, void *),
                         long size_bytes, long alignment, unsigned flags, uint64_t wanted,
                         uint64_t start, uint64_t iterations, uint64_t step) {
    if (!(flags & GOMP_NOGROUP)) {
        GOMP_taskgroup_start();
        if (flags & GOMP_REDUCTION)
            GOMP_taskgroup_reduction_register(((loop_part *)data)->reductions);
    }
    bool is_strict = (flags & GOMP_STRICT) && (flags & GOMP_GRAINSIZE);
    for (uint64_t left = iterations ? count_tasks(iterations, flags, wanted) : 0; left; left--) {
        uint64_t share = is_strict && left > 1 ? wanted : (iterations - 1) / left + 1;
        pending_task *task = task_make(run, size_bytes, alignment, flags);
        copy_data(task, data, copy, size_bytes);
        loop_part *part = task->data;
        part->start = start;
        part->end = start += share * step;
        iterations -= share;
        task_start(task, flags & GOMP_DEFERRED, NULL);
    }
    if (!(flags & GOMP_NOGROUP))
        GOMP_taskgroup_end();
}

// A step downwards comes as its two's complement.
#define TASKLOOP(name, integer, upwards)                                                           \
    EXPORTED void name(void (*run)(void *), void *data, void (*copy)(void *, void *),              \
                       long size_bytes, long alignment, unsigned flags, uint64_t wanted,           \
                       int priority, integer start, integer end, integer step) {                   \
        (void)priority;                                                                            \
        uint64_t iterations = 0;                                                                   \
        if ((upwards) && start < end)                                                              \
            iterations = ((uint64_t)end - start - 1) / step + 1;                                   \
        else if (!(upwards) && start > end)                                                        \
            iterations = ((uint64_t)start - end - 1) / -(uint64_t)step + 1;                        \
        run_taskloop(run, data, copy, size_bytes, alignment, flags, wanted, start, iterations,     \
                     step);                                                                        \
    }

TASKLOOP(GOMP_taskloop, int64_t, step > 0)
TASKLOOP(GOMP_taskloop_ull, uint64_t, flags &GOMP_UPWARDS)
