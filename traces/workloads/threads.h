// For the workloads that use plain threads and no OpenMP.
#pragma once

#include <pthread.h>

#include "traces/workloads/workload.h"

enum {
    THREADS = 8
};

typedef struct {
    void *shared;
    size_t rank;
} thread_argument;

// Runs THREADS threads, each of which gets a thread_argument, and waits for them.
static inline void threads_run(void *(*body)(void *), void *shared) {
    pthread_t threads[THREADS];
    thread_argument arguments[THREADS];
    for (size_t rank = 0; rank < THREADS; rank++) {
        arguments[rank] = (thread_argument){shared, rank};
        if (pthread_create(&threads[rank], NULL, body, &arguments[rank]) != 0) {
            (void)fputs("cannot start a thread\n", stderr);
            exit(1);
        }
    }
    for (size_t rank = 0; rank < THREADS; rank++)
        pthread_join(threads[rank], NULL);
}
