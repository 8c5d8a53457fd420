#include "base/processors.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

// Items are taken this many at a time, so a thread on a busy processor holds up little.
#define RANGE_ITEMS 256
#define LEAST_SHARED_ITEMS 1024

typedef struct {
    size_t count;
    range_work work;
    void *context;
    atomic_size_t taken;
} shared_work;

unsigned processors_usable(void) {
    cpu_set_t usable;
    return sched_getaffinity(0, sizeof usable, &usable) == 0 ? (unsigned)CPU_COUNT(&usable) : 1;
}

static void *take_ranges(void *argument) {
    shared_work *shared = argument;
    for (;;) {
        size_t first = atomic_fetch_add(&shared->taken, RANGE_ITEMS);
        if (first >= shared->count)
            return NULL;
        size_t left = shared->count - first;
        shared->work(shared->context, first, first + (left < RANGE_ITEMS ? left : RANGE_ITEMS));
    }
}

void processors_share(size_t count, range_work work, void *context) {
    shared_work shared = {.count = count, .work = work, .context = context};
    pthread_t helper;
    bool is_helped = count >= LEAST_SHARED_ITEMS && processors_usable() > 1 &&
                     pthread_create(&helper, NULL, take_ranges, &shared) == 0;
    take_ranges(&shared);
    if (is_helped)
        pthread_join(helper, NULL);
}
