// The library that stands in for gcc's libgomp, under its name and with its symbol versions. It
// runs OpenMP on LLVM's libomp, whose OMPT events it passes on to the tool. Most entry points only
// jump there (forward.c); the other files hold those that libomp lacks or gets wrong for gcc.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "host/record/preload/request.h"

#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

#define ALIAS(name, original) EXPORTED __typeof__(original)(name) __attribute__((alias(#original)));

// In heap.c. It is missing from a process that is not being recorded, such as the launcher.
extern bool taskleap_has_tasks __attribute__((weak));

// The definition that ours hides. If there is none, the recording is refused.
void *runtime_find(const char *name);

// Whether the entry point is one that is left to the real libgomp.
bool runtime_is_for_devices(const char *name);
// Whether anything that is loaded was linked with libgomp, under any name.
bool libgomp_is_needed(void);
// Refuses the recording if libomp would report its events to somebody else.
void events_check_tool(void);
// The number of the task that the calling thread is running.
uint64_t events_current_task(void);

#define LIBOMP(name)                                                                               \
    __extension__({                                                                                \
        static void *found;                                                                        \
        if (!found)                                                                                \
            found = runtime_find(#name);                                                           \
        (__typeof__(&(name)))found;                                                                \
    })

// What libomp does not keep for us. A team's threads start with their creator's, who gets its own
// back at the end.
typedef struct {
    unsigned league_size, league_index; // the size is 0 outside a `teams` construct from gcc
    unsigned thread_limit;              // 0 for none
    unsigned doacross_depth;            // the loops in the latest doacross nest
    uintptr_t *reductions; // of the innermost worksharing construct with task reductions
    bool dynamic;
} team_settings;

typedef struct team team;

team_settings *team_current_settings(void);
// These follow the life of a parallel region. The first and last are for its creator.
team *team_create(uint64_t number);
void team_enter(team *self);
void team_destroy(team *self);
uint64_t team_number(const team *self);
// Zeroed memory. The nth call by each thread of a team gives the same, until that thread's next.
void *team_share_memory(size_t size_bytes);

// Zeroed. Release with free().
void *runtime_allocate(size_t size_bytes);

// A task that has been made but not started.
typedef struct {
    void *data; // room for the argument of `run`
    int (*entry)(int thread, void *task);
    uint64_t reserved[3]; // the rest of libomp's kmp_task_t
    void (*run)(void *);
} pending_task;

// The flags of GOMP_task and GOMP_taskloop.
enum {
    GOMP_UNTIED = 1 << 0,
    GOMP_FINAL = 1 << 1,
    GOMP_DEPEND = 1 << 3,
    GOMP_UPWARDS = 1 << 8,
    GOMP_GRAINSIZE = 1 << 9,
    GOMP_DEFERRED = 1 << 10,
    GOMP_NOGROUP = 1 << 11,
    GOMP_REDUCTION = 1 << 12,
    GOMP_DETACH = 1 << 13,
    GOMP_STRICT = 1 << 14,
};

pending_task *task_make(void (*run)(void *), size_t size_bytes, size_t alignment, unsigned flags);
// `depend` is gcc's list of dependences, or NULL.
void task_start(pending_task *task, bool deferred, void **depend);

// libomp's ident_t, the place of a construct in the source.
typedef struct {
    int32_t reserved, flags, more_reserved[2];
    const char *text;
} source_place;

extern const source_place unknown_place;
// libomp's number for the calling thread.
int runtime_thread(void);

typedef struct {
    int key;
    uintptr_t value;
} allocator_trait;

// Entry points that the library uses itself.
uintptr_t omp_init_allocator(uintptr_t space, int count, const allocator_trait *traits);
int omp_get_level(void);
int omp_get_max_threads(void);
int omp_get_num_threads(void);
void omp_set_num_threads(int value);
bool GOMP_loop_dynamic_next(void *from, void *to);
unsigned GOMP_sections_start(unsigned count);
void GOMP_taskwait_depend(void **depend);
void GOMP_taskwait_depend_nowait(void **depend);
void GOMP_taskgroup_start(void);
void GOMP_taskgroup_end(void);
void GOMP_taskgroup_reduction_register(uintptr_t *reductions);
