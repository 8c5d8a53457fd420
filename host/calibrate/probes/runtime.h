// Times the events of libgomp, the OpenMP runtime that gcc's programs use, through the calls that
// gcc makes for them.
#pragma once

#include "base/failure.h"
#include "host/calibrate/trials.h"

typedef struct {
    void (*parallel)(void (*body)(void *), void *data, unsigned threads, unsigned flags);
    void (*barrier)(void);
    bool (*loop_start)(long start, long end, long step, long chunk, long *first, long *last);
    bool (*loop_next)(long *first, long *last);
    void (*loop_end)(void);
    void (*critical_start)(void);
    void (*critical_end)(void);
    void (*task)(void (*body)(void *), void *data, void (*copy)(void *, void *), long size,
                 long alignment, bool is_deferred, unsigned flags, void **depend, int priority,
                 void *detach);
    void (*taskwait)(void);
    int (*thread_number)(void);
} gomp_calls;

// The library stays loaded, since its threads never end.
bool runtime_open(gomp_calls *calls, failure *why);
void runtime_add_probes(probe_list *probes, gomp_calls *calls, unsigned threads,
                        runtime_times *times);
