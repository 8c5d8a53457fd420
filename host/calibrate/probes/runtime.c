#include "host/calibrate/probes/runtime.h"

#include <dlfcn.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"

#define REPEATS 32 // of what makes threads wait for each other, which is slow on a busy host
#define CHUNKS 2048
#define LOCKS 1024
#define TASKS 48 // libgomp runs a task at once if 64 for each thread are waiting

typedef struct {
    const gomp_calls *calls;
    unsigned threads;
    double seconds; // of one event, as the first thread saw it
} region;

static void nothing(void *unused) {
    (void)unused;
}

static void finish(region *self, double start, double events) {
    const double seconds = (clock_seconds() - start) / events;
    if (self->calls->thread_number() == 0)
        self->seconds = seconds;
}

static void pass_barriers(void *argument) {
    const gomp_calls *calls = ((region *)argument)->calls;
    calls->barrier();
    const double start = clock_seconds();
    for (int i = 0; i < REPEATS; i++)
        calls->barrier();
    finish(argument, start, REPEATS);
}

static void take_chunks(void *argument) {
    const gomp_calls *calls = ((region *)argument)->calls;
    calls->barrier();
    const double start = clock_seconds();
    long first = 0, last = 0;
    for (bool more = calls->loop_start(0, CHUNKS, 1, 1, &first, &last); more;)
        more = calls->loop_next(&first, &last);
    calls->loop_end();
    finish(argument, start, CHUNKS);
}

static void take_locks(void *argument) {
    const region self = *(region *)argument;
    self.calls->barrier();
    const double start = clock_seconds();
    for (int i = 0; i < LOCKS; i++) {
        self.calls->critical_start();
        self.calls->critical_end();
    }
    self.calls->barrier();
    finish(argument, start, LOCKS * self.threads);
}

static void add_tasks(const gomp_calls *calls, int count, bool deferred) {
    long captured[2] = {0};
    for (int i = 0; i < count; i++)
        calls->task(nothing, captured, NULL, sizeof captured, sizeof(long), deferred, 0, NULL, 0,
                    NULL);
}

// The other threads take them meanwhile.
static void create_tasks(void *argument) {
    const gomp_calls *calls = ((region *)argument)->calls;
    calls->barrier();
    const double start = clock_seconds();
    add_tasks(calls, calls->thread_number() == 0 ? TASKS : 0, true);
    finish(argument, start, TASKS);
}

// Every thread creates tasks and runs them.
static void run_tasks(void *argument) {
    const gomp_calls *calls = ((region *)argument)->calls;
    calls->barrier();
    const double start = clock_seconds();
    for (int i = 0; i < 4; i++) {
        add_tasks(calls, TASKS, true);
        calls->taskwait();
    }
    finish(argument, start, 4 * TASKS);
}

static void run_tasks_at_once(void *argument) {
    const double start = clock_seconds();
    add_tasks(((region *)argument)->calls, LOCKS, false);
    finish(argument, start, LOCKS);
}

static void wait_for_no_tasks(void *argument) {
    const gomp_calls *calls = ((region *)argument)->calls;
    const double start = clock_seconds();
    for (int i = 0; i < LOCKS; i++)
        calls->taskwait();
    finish(argument, start, LOCKS);
}

typedef struct {
    void (*body)(void *region); // NULL times the regions themselves
    size_t offset;
} event;

static const event EVENTS[] = {
    {NULL, offsetof(runtime_times, region)},
    {pass_barriers, offsetof(runtime_times, barrier)},
    {take_chunks, offsetof(runtime_times, chunk)},
    {take_locks, offsetof(runtime_times, lock)},
    {create_tasks, offsetof(runtime_times, task_creation)},
    {run_tasks, offsetof(runtime_times, task_run)},
    {run_tasks_at_once, offsetof(runtime_times, undeferred)},
    {wait_for_no_tasks, offsetof(runtime_times, taskwait)},
};

static double time_event(const probe *self) {
    const event *subject = self->subject;
    region state = {.calls = self->context, .threads = (unsigned)self->size};
    void (*body)(void *) = subject->body ? subject->body : nothing;
    state.calls->parallel(body, &state, state.threads, 0); // wakes the team
    const int regions = subject->body ? 1 : REPEATS;
    const double start = clock_seconds();
    for (int i = 0; i < regions; i++)
        state.calls->parallel(body, &state, state.threads, 0);
    return subject->body ? state.seconds : (clock_seconds() - start) / regions;
}

bool runtime_open(gomp_calls *calls, failure *why) {
    const struct {
        const char *name;
        void *call;
    } symbols[] = {
        {"GOMP_parallel", &calls->parallel},
        {"GOMP_barrier", &calls->barrier},
        {"GOMP_loop_dynamic_start", &calls->loop_start},
        {"GOMP_loop_dynamic_next", &calls->loop_next},
        {"GOMP_loop_end", &calls->loop_end},
        {"GOMP_critical_start", &calls->critical_start},
        {"GOMP_critical_end", &calls->critical_end},
        {"GOMP_task", &calls->task},
        {"GOMP_taskwait", &calls->taskwait},
        {"omp_get_thread_num", &calls->thread_number},
    };
    void *library = dlopen("libgomp.so.1", RTLD_NOW | RTLD_LOCAL);
    for (size_t i = 0; i < COUNT_OF(symbols); i++) {
        void *address = library ? dlsym(library, symbols[i].name) : NULL;
        if (!address)
            return failure_set(why, "%s", dlerror());
        memcpy(symbols[i].call, (const void *)&address, sizeof address);
    }
    return true;
}

void runtime_add_probes(probe_list *probes, gomp_calls *calls, unsigned threads,
                        runtime_times *times) {
    for (size_t i = 0; i < COUNT_OF(EVENTS); i++)
        VECTOR_PUSH(*probes,
                    (probe){threads > 1 ? PROBE_PLACED : PROBE_LONG, time_event, &EVENTS[i], calls,
                            threads, (double *)((char *)times + EVENTS[i].offset)});
}
