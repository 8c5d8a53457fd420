// What code from gcc asks of its runtime, and libomp by itself lacks or gets wrong. Each case
// prints values that follow from the OpenMP specification. What gcc 12 cannot compile is written as
// the calls that newer ones make.

#include <omp.h>
#include <stdint.h>
#include <stdlib.h>

#include "test/programs/cases.h"

void GOMP_task(void (*run)(void *), void *data, void (*copy)(void *, void *), long size_bytes,
               long alignment, _Bool deferred, unsigned flags, void **depend, int priority,
               void *event);
void GOMP_taskwait_depend_nowait(void **depend) __attribute__((weak));

static int parts[8], total;

// 16 tasks of 30,000 instructions.
void tasks(void) {
#pragma omp parallel
#pragma omp single
    for (int i = 0; i < 16; i++) {
#pragma omp task
        work(1);
    }
}

static void paused(void) {
    omp_pause_resource_all(omp_get_max_threads() > 0 ? omp_pause_hard : omp_pause_soft);
    tasks();
}

static void hidden(void) {
    setenv("OMP_TOOL", "disabled", 1);
    tasks();
}

static void dynamic(void) {
    omp_set_dynamic(1);
#pragma omp parallel
#pragma omp single
    printf("%d %d\n", omp_get_num_threads(), omp_get_dynamic());
}

static void defaults(void) {
#pragma omp parallel
    {
#pragma omp for schedule(runtime)
        for (int i = 0; i < 20; i++)
            work(1);
#pragma omp single
#pragma omp taskloop
        for (int i = 0; i < 100; i++)
            work(1);
    }
}

static void fill_part(void *index) {
    work(4);
    parts[*(int *)index] = 1;
}

static void add_parts(void *unused) {
    (void)unused;
    for (int i = 0; i < 8; i++)
        total += parts[i];
}

static void start_task(void (*run)(void *), int index, void **depend) {
    GOMP_task(run, &index, NULL, sizeof index, sizeof index, 1, 8, depend, 0, NULL);
}

// Eight tasks of an inoutset, then a `taskwait nowait`, a reader and a task on omp_all_memory.
static void depends(void) {
    void *inoutset[] = {parts, (void *)5};
#pragma omp parallel
#pragma omp single
    {
        for (int i = 0; i < 8; i++)
            start_task(fill_part, i, (void *[]){0, (void *)1, 0, 0, 0, inoutset});
        GOMP_taskwait_depend_nowait((void *[]){(void *)2, (void *)1, &total, parts});
        start_task(add_parts, 0, (void *[]){(void *)1, 0, &total});
        start_task(add_parts, 0, (void *[]){(void *)1, (void *)1, NULL});
    }
    printf("%d\n", total);
}

static void shared_memory(void) {
    int sums[100], sum = 0, last = 0;
#pragma omp parallel
    for (int round = 0; round < 2; round++) {
#pragma omp for reduction(inscan, + : sum)
        for (int i = 0; i < 100; i++) {
            sum += i;
#pragma omp scan inclusive(sum)
            sums[i] = sum;
        }
#pragma omp for lastprivate(conditional : last) schedule(dynamic)
        for (int i = 0; i < 100; i++)
            if (i % 7 == 0)
                last = i;
    }
    printf("%d %d\n", sums[99], last);
}

static void loops(void) {
    volatile unsigned long long top = 100, none = 0;
    unsigned long long sum = 0;
    char owners[9] = "";
#pragma omp parallel num_threads(2)
    {
#pragma omp for schedule(dynamic, 3) reduction(+ : sum)
        for (unsigned long long i = top; i > none; i--)
            sum += i;
#pragma omp for ordered schedule(static, 2)
        for (int i = 0; i < 8; i++) {
#pragma omp ordered
            owners[i] = (char)('0' + omp_get_thread_num());
        }
#pragma omp single
#pragma omp taskloop
        for (unsigned long long i = top; i < none; i++)
            abort();
    }
    printf("%llu %s\n", sum, owners);
}

static void allocators(void) {
    omp_alloctrait_t trait = {omp_atk_alignment, 256};
    omp_allocator_handle_t aligned = omp_init_allocator(omp_default_mem_space, 1, &trait);
    int mine = 1, sum = 0;
#pragma omp parallel num_threads(3) firstprivate(mine) allocate(aligned : mine) reduction(+ : sum)
    {
        volatile uintptr_t address = (uintptr_t)&mine;
        sum += address % 256 == 0;
    }
    omp_destroy_allocator(aligned);
    printf("%d %d\n", sum, omp_alloc(8, omp_high_bw_mem_alloc) != NULL);
}

static void target(void) {
    int copied[2] = {1, 2}, sum = 0, members = 0;
#pragma omp parallel
#pragma omp single
    {
#pragma omp task depend(out : sum)
        {
            work(4);
            sum = 10;
        }
#pragma omp target nowait depend(inout : sum) map(tofrom : sum) firstprivate(copied)
        sum += copied[1]++;
    }
#pragma omp teams num_teams(3) thread_limit(2) reduction(+ : members)
#pragma omp parallel num_threads(4) reduction(+ : members)
    members += 1 + omp_get_team_num();
    printf("%d %d %d\n", sum, copied[1], members);
}

// A child cannot take its parent's lock, though it runs on the same thread.
static void nest_lock(void) {
    omp_nest_lock_t lock;
    omp_init_nest_lock(&lock);
    omp_set_nest_lock(&lock);
    int child = -1;
#pragma omp parallel num_threads(1)
    child = omp_test_nest_lock(&lock);
    printf("%d %d\n", child, omp_test_nest_lock(&lock));
}

RUN_CASES(CASE(tasks), CASE(paused), CASE(hidden), CASE(dynamic), CASE(defaults), CASE(depends),
          CASE(shared_memory), CASE(loops), CASE(allocators), CASE(target), CASE(nest_lock))
