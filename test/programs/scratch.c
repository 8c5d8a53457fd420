// Tasks that work in a buffer of their thread's, or in shared data.
//
//   scratch PLACE SHAPE WORDS TASKS PASSES

#include <omp.h>
#include <stdbool.h>
#include <stdlib.h>

#include "test/programs/cases.h"

#define MAX_THREADS 16
#define MAX_WORDS 32768
#define LINE_WORDS 8
#define LINKS 64

typedef volatile long *buffer;

static _Thread_local _Alignas(64) long local_words[MAX_WORDS];
static _Alignas(64) long static_words[MAX_THREADS * MAX_WORDS];
static buffer by_thread[MAX_THREADS];
static bool local;
static long words, tasks, passes;
static _Alignas(64) long total;

static buffer own(void) {
    return local ? local_words : by_thread[omp_get_thread_num()];
}

static void accumulate(buffer into) {
    for (long pass = 0, rounds = passes, count = words; pass < rounds; pass++)
        for (long i = 0; i < count; i += LINE_WORDS)
            into[i] += pass;
}

static void fill_and_use(buffer into) {
    memset((void *)into, 0, words * sizeof *into);
    accumulate(into);
}

static void scatter(buffer into, unsigned long state) {
    for (long i = passes * words / LINE_WORDS, count = words; i > 0; i--) {
        state = state * 6364136223846793005U + 1;
        into[(state >> 32) * count >> 32]++;
    }
}

static void add_atomically(long *counter) {
#pragma omp atomic
    ++*counter;
}

static void run_task(const char *shape, long number) {
    if (strcmp(shape, "scatter") == 0) {
        scatter(own(), number);
    } else if (strcmp(shape, "ticket") == 0) {
        add_atomically(&total);
        fill_and_use(own());
    } else if (strcmp(shape, "sums") == 0) {
        accumulate(own());
    } else if (strcmp(shape, "atomic") == 0) {
        for (long i = 0; i < passes * words; i += LINE_WORDS)
            add_atomically(&static_words[i % words]);
    } else if (strcmp(shape, "critical") == 0) {
#pragma omp critical
        accumulate(static_words);
    } else if (strcmp(shape, "racy") == 0) {
        accumulate(static_words);
    } else {
        fill_and_use(own());
    }
}

static void run_tree(long count) {
    if (count > 1) {
#pragma omp task
        run_tree(count / 2);
#pragma omp task
        run_tree(count - count / 2);
#pragma omp taskwait
    } else {
        fill_and_use(own());
    }
}

static void read_tile(buffer tile) {
    for (long i = 0; i < words; i += LINE_WORDS)
        (void)tile[i];
    work(1);
}

// Only the readers, which run side by side, order one update of a tile after another.
static void update_tile(long index, const char *links) {
    (void)links; // gcc sees no use in a `depend` clause
    buffer tile = static_words + index * words;
#pragma omp task depend(out : links[index])
    accumulate(tile);
    for (int reader = 0; reader < 2; reader++) {
#pragma omp task depend(in : links[index])
        read_tile(tile);
    }
}

static void create_tasks(const char *shape) {
    static char links[LINKS];
    for (long i = 0; i < tasks; i++) {
        if (strcmp(shape, "graph") == 0) {
#pragma omp task depend(inout : links[i % LINKS])
            fill_and_use(own());
        } else if (strcmp(shape, "tiles") == 0) {
            update_tile(i % 4, links);
        } else {
#pragma omp task
            run_task(shape, i);
        }
    }
}

static void run_team(const char *shape) {
    if (strcmp(shape, "chunks") == 0) {
        buffer mine = local ? NULL : own();
#pragma omp for schedule(dynamic)
        for (long i = 0; i < tasks; i++)
            fill_and_use(mine ? mine : local_words);
    } else {
#pragma omp single
        strcmp(shape, "tree") == 0 ? run_tree(tasks) : create_tasks(shape);
    }
}

int main(int count, char **arguments) {
    if (count != 6 || omp_get_max_threads() > MAX_THREADS)
        return 2;
    const char *place = arguments[1];
    words = strtol(arguments[3], NULL, 10);
    tasks = strtol(arguments[4], NULL, 10);
    passes = strtol(arguments[5], NULL, 10);
    local = strcmp(place, "local") == 0;
    long *block = malloc(MAX_THREADS * words * sizeof *block);
#pragma omp parallel
    {
        const long thread = omp_get_thread_num();
        if (strcmp(place, "each") == 0)
            by_thread[thread] = malloc(words * sizeof *block);
        else
            by_thread[thread] =
                (strcmp(place, "block") == 0 ? block : static_words) + thread * words;
    }
    taskleap_roi_begin();
#pragma omp parallel
    run_team(arguments[2]);
    taskleap_roi_end();
    free(block);
    return 0;
}
