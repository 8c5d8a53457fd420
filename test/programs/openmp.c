// OpenMP programs whose shapes and counts are known.

#include <omp.h>
#include <stdlib.h>

#include "test/programs/cases.h"

#define TASKS 64

static _Thread_local volatile long own_counter;

static _Atomic unsigned flicker_calls; // 0 for no flickering

// Switches the region of interest on and off, in all sorts of places.
static void flicker(void) {
    if (flicker_calls > 0)
        (flicker_calls++ % 7 < 4 ? taskleap_roi_begin : taskleap_roi_end)();
}

// Each task keeps its own stack and thread-local data busy.
static void independent(void) {
    taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
    for (int i = 0; i < TASKS; i++) {
#pragma omp task
        for (volatile int j = 0; j < 4000; j++)
            own_counter++;
    }
    taskleap_roi_end();
}

static void scratch(void) {
    enum {
        WORDS = 512
    };
    taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
    for (int i = 0; i < 4 * TASKS; i++) {
#pragma omp task
        {
            volatile long *buffer = calloc(WORDS, sizeof(long));
            for (int j = 0; j < 16 * WORDS; j++)
                buffer[j * 8 % WORDS] += j;
            free((void *)buffer);
        }
    }
    taskleap_roi_end();
}

// The waits let each task end before the next is made, when libomp reports no edge.
static void chain(void) {
    static int link;
    static _Atomic int done;
#pragma omp parallel
#pragma omp single
    for (int i = 0; i < TASKS; i++) {
#pragma omp task depend(inout : link)
        {
            work(1);
            done = ++link;
        }
        while (i < 2 && done <= i) {
#pragma omp taskyield
        }
    }
}

static void critical(void) {
#pragma omp parallel
#pragma omp single
    for (int i = 0; i < TASKS; i++) {
#pragma omp task
#pragma omp critical
        work(1);
    }
}

static void dynamic(void) {
    taskleap_roi_begin();
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < TASKS; i++)
        for (volatile int j = 0; j < 6000; j++)
            ;
    taskleap_roi_end();
}

static void fixed(void) {
#pragma omp parallel for schedule(static)
    for (int i = 0; i < TASKS; i++)
        work(1);
}

// A quarter of the work is in order, and the loop counts down through zero.
static void ordered(void) {
#pragma omp parallel for schedule(dynamic) ordered
    for (int i = TASKS / 2; i > -TASKS / 2; i--) {
        work(3);
#pragma omp ordered
        {
            flicker();
            work(1);
        }
    }
}

__attribute__((noinline)) static int fibonacci(int n) {
    int first, second;
    flicker();
    if (n < 2)
        return n;
#pragma omp task shared(first)
    first = fibonacci(n - 1);
#pragma omp task shared(second) final(n < 4)
    second = fibonacci(n - 2);
#pragma omp taskwait
    return first + second;
}

// 2 x (fibonacci(9) - 1) + 4 + 5 + 2 = 77 tasks, with 2 + 2 dependences.
static int create_tasks(void) {
    static int value;
    int result = fibonacci(8);
#pragma omp task depend(out : value)
    value = 1;
    for (int i = 0; i < 2; i++) {
// Only leaves are untied: libomp can livelock where tied and untied tasks wait for each other.
#pragma omp task depend(in : value) untied
        work(value);
    }
#pragma omp task depend(inout : value)
    value++;
#pragma omp taskwait depend(in : value)
#pragma omp taskloop num_tasks(5)
    for (int i = 0; i < 20; i++)
        flicker();
#pragma omp taskgroup
    {
#pragma omp task if (0) depend(inout : value)
#pragma omp task
        value++;
    }
    return result + value;
}

static void constructs(void) {
    int total = 0;
    int locked = 0;
    omp_lock_t lock;
    omp_nest_lock_t nested;
    omp_init_lock(&lock);
    omp_init_nest_lock(&nested);
#pragma omp parallel reduction(+ : total)
    {
#pragma omp single
        total += create_tasks();
#pragma omp for schedule(guided) nowait
        for (int i = 0; i < 100; i++) {
            omp_set_nest_lock(&nested);
            omp_set_nest_lock(&nested);
            omp_set_lock(&lock);
            locked++;
            flicker();
            omp_unset_lock(&lock);
            omp_unset_nest_lock(&nested);
            omp_unset_nest_lock(&nested);
        }
#pragma omp sections
        {
            total += 100;
#pragma omp section
            total += 200;
        }
#pragma omp barrier
    }
    printf("%d %d\n", total, locked);
}

static void reduction(void) {
    int sum = 0;
#pragma omp parallel for reduction(+ : sum)
    for (int i = 1; i <= 100; i++)
        sum += i;
    printf("%d\n", sum);
}

static void nested(void) {
    omp_set_max_active_levels(2);
#pragma omp parallel num_threads(2)
#pragma omp parallel num_threads(3)
    {
        work(10);
        flicker();
#pragma omp barrier
#pragma omp parallel // one level too many: a team of one
        {
            flicker();
            work(10);
        }
    }
}

// 8 of the 24 tasks, and 8 of the 40 units of work, lie in the two regions.
static void regions(void) {
    work(16);
#pragma omp parallel
    for (int round = 0; round < 6; round++) {
#pragma omp single
        {
            if (round % 3 == 1)
                taskleap_roi_begin();
            for (int i = 0; i < 4; i++) {
#pragma omp task
                work(1);
            }
#pragma omp taskwait
            if (round % 3 == 1)
                taskleap_roi_end();
        }
    }
}

static void flickers(void) {
    flicker_calls = 1;
    constructs();
    ordered();
    nested();
}

static void exits(void) {
#pragma omp parallel
    {
#pragma omp barrier
#pragma omp single
#pragma omp taskgroup
        {
#pragma omp task
#pragma omp critical
            exit(0);
        }
    }
}

static void descend(int depth) {
    if (depth == 0)
        return;
#pragma omp task
    descend(depth - 1);
#pragma omp taskwait
}

static void deep(void) {
#pragma omp parallel
#pragma omp single
    descend(10000);
}

static void tiny(void) {
    const char *setting = getenv("TASKS");
    long count = setting ? strtol(setting, NULL, 10) : 1;
#pragma omp parallel
#pragma omp single
    for (long i = 0; i < count; i++) {
#pragma omp task
        own_counter++;
    }
}

RUN_CASES(CASE(independent), CASE(scratch), CASE(chain), CASE(critical), CASE(dynamic), CASE(fixed),
          CASE(ordered), CASE(constructs), CASE(reduction), CASE(nested), CASE(regions),
          CASE(flickers), CASE(exits), CASE(deep), CASE(tiny))
