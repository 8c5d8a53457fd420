// What a team's threads have in common, and the constructs that make teams.

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

#include "host/record/preload/openmp/runtime.h"

#define DEFAULT_LEAGUE_SIZE 3 // as in libgomp

typedef struct shared_block {
    struct shared_block *next;
    int threads_past;
    max_align_t memory[];
} shared_block;

typedef struct {
    team *team;           // NULL outside any parallel region
    shared_block *latest; // that the thread has asked for
    team_settings settings;
} membership;

struct team {
    uint64_t number;
    membership creator;
    pthread_mutex_t lock;
    shared_block *blocks; // the oldest first
};

static PER_THREAD membership current;

team_settings *team_current_settings(void) {
    return &current.settings;
}

team *team_create(uint64_t number) {
    team *self = runtime_allocate(sizeof *self);
    *self = (team){number, current, PTHREAD_MUTEX_INITIALIZER, NULL};
    return self;
}

void team_enter(team *self) {
    current = (membership){.team = self, .settings = self->creator.settings};
}

static void drop_oldest_block(team *self) {
    shared_block *oldest = self->blocks;
    self->blocks = oldest->next;
    free(oldest);
}

void team_destroy(team *self) {
    current = self->creator;
    while (self->blocks)
        drop_oldest_block(self);
    free(self);
}

uint64_t team_number(const team *self) {
    return self ? self->number : 0;
}

void *team_share_memory(size_t size_bytes) {
    team *self = current.team;
    shared_block *previous = current.latest;
    if (!self) {
        free(previous);
        current.latest = runtime_allocate(sizeof(shared_block) + size_bytes);
        return current.latest->memory;
    }
    pthread_mutex_lock(&self->lock);
    shared_block **next = previous ? &previous->next : &self->blocks;
    if (!*next)
        *next = runtime_allocate(sizeof(shared_block) + size_bytes);
    current.latest = *next;
    if (previous && ++previous->threads_past == omp_get_num_threads())
        drop_oldest_block(self);
    pthread_mutex_unlock(&self->lock);
    return current.latest->memory;
}

// libomp would size a dynamic team by the host's load, so it never hears of this setting.
EXPORTED void omp_set_dynamic(int enabled) {
    current.settings.dynamic = enabled;
}

EXPORTED int omp_get_dynamic(void) {
    return current.settings.dynamic;
}

// `requested` is 0 for the default.
static unsigned within_limit(unsigned requested) {
    unsigned limit = current.settings.thread_limit;
    if (limit == 0)
        return requested;
    unsigned wanted = requested ? requested : (unsigned)omp_get_max_threads();
    return wanted < limit ? wanted : limit;
}

EXPORTED void GOMP_parallel(void (*run)(void *), void *data, unsigned threads, unsigned flags) {
    LIBOMP(GOMP_parallel)(run, data, within_limit(threads), flags);
}

EXPORTED unsigned GOMP_parallel_reductions(void (*run)(void *), void *data, unsigned threads,
                                           unsigned flags) {
    return LIBOMP(GOMP_parallel_reductions)(run, data, within_limit(threads), flags);
}

EXPORTED void GOMP_parallel_sections(void (*run)(void *), void *data, unsigned threads,
                                     unsigned count, unsigned flags) {
    LIBOMP(GOMP_parallel_sections)(run, data, within_limit(threads), count, flags);
}

#define PARALLEL_LOOP(name)                                                                        \
    EXPORTED void name(void (*run)(void *), void *data, unsigned threads, long start, long end,    \
                       long step, long chunk, unsigned flags) {                                    \
        LIBOMP(name)(run, data, within_limit(threads), start, end, step, chunk, flags);            \
    }

PARALLEL_LOOP(GOMP_parallel_loop_dynamic)
PARALLEL_LOOP(GOMP_parallel_loop_guided)
PARALLEL_LOOP(GOMP_parallel_loop_nonmonotonic_dynamic)
PARALLEL_LOOP(GOMP_parallel_loop_nonmonotonic_guided)

// libomp takes the flags for a chunk size, and looks for them in an argument that is not there.
#define PARALLEL_RUNTIME_LOOP(name)                                                                \
    EXPORTED void name(void (*run)(void *), void *data, unsigned threads, long start, long end,    \
                       long step, unsigned flags) {                                                \
        __typeof__(&GOMP_parallel_loop_dynamic) with_chunk = (void *)LIBOMP(name);                 \
        with_chunk(run, data, within_limit(threads), start, end, step, 0, flags);                  \
    }

PARALLEL_RUNTIME_LOOP(GOMP_parallel_loop_runtime)
PARALLEL_RUNTIME_LOOP(GOMP_parallel_loop_nonmonotonic_runtime)
PARALLEL_RUNTIME_LOOP(GOMP_parallel_loop_maybe_nonmonotonic_runtime)

int kmp_get_cancellation_status(int construct);

// gcc has a bit for each kind of construct, and libomp counts them from 1. Its own cancellation
// point aborts if a construct of another kind has been cancelled.
EXPORTED bool GOMP_cancellation_point(int construct) {
    runtime_thread();
    return LIBOMP(kmp_get_cancellation_status)(__builtin_ffs(construct));
}

EXPORTED bool GOMP_cancel(int construct, bool cancels) {
    return cancels ? LIBOMP(GOMP_cancel)(construct, true) : GOMP_cancellation_point(construct);
}

int omp_get_max_teams(void);
int omp_get_teams_thread_limit(void);

// On the host, libgomp runs the teams of a league one after another, and so do these two.
EXPORTED bool GOMP_teams4(unsigned fewest, unsigned most, unsigned thread_limit, bool first) {
    (void)most;
    team_settings *settings = &current.settings;
    if (!first)
        return ++settings->league_index < settings->league_size;
    settings->league_size = fewest ? fewest : 1;
    settings->league_index = 0;
    if (thread_limit)
        settings->thread_limit = thread_limit;
    return true;
}

EXPORTED void GOMP_teams_reg(void (*run)(void *), void *data, unsigned size, unsigned thread_limit,
                             unsigned flags) {
    (void)flags;
    team_settings outside = current.settings;
    if (size == 0)
        size = omp_get_max_teams() ? (unsigned)omp_get_max_teams() : DEFAULT_LEAGUE_SIZE;
    if (thread_limit == 0)
        thread_limit = (unsigned)omp_get_teams_thread_limit();
    for (bool first = true; GOMP_teams4(size, size, thread_limit, first); first = false)
        run(data);
    current.settings = outside;
}

// From gcc 11 and older, which run one team in a target region.
EXPORTED void GOMP_teams(unsigned size, unsigned thread_limit) {
    GOMP_teams4(1, size, thread_limit, true);
}

EXPORTED int omp_get_num_teams(void) {
    unsigned size = current.settings.league_size;
    return size ? (int)size : LIBOMP(omp_get_num_teams)();
}

EXPORTED int omp_get_team_num(void) {
    return current.settings.league_size ? (int)current.settings.league_index
                                        : LIBOMP(omp_get_team_num)();
}

EXPORTED int omp_get_thread_limit(void) {
    unsigned limit = current.settings.thread_limit;
    return limit > INT_MAX ? INT_MAX : limit ? (int)limit : LIBOMP(omp_get_thread_limit)();
}
