// The programs that `make bench` and `make validate` run: `kernels NAME SIZE [TASKS]`.
//
//   compute, memory, branchy   serial, and of about SIZE million instructions
//   tasks                      TASKS tasks that share SIZE million instructions
//   tree                       the same as a binary recursion with taskwait
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"

#define MILLION 1000000L
#define TILE 32
#define STREAM_LENGTH (2L << 20) // three of these are 48 MiB, well past any built-in cache
#define SORT_LENGTH 20000
#define BLOCK_WORDS 512
#define BLOCK_COUNT 2048

static volatile double sink;
static double a[STREAM_LENGTH], b[STREAM_LENGTH], c[STREAM_LENGTH];

// Multiplies matrices that stay in the first cache.
static void compute(long instructions) {
    for (int i = 0; i < TILE * TILE; i++)
        a[i] = b[i] = 1.0 / (i + 1);
    for (long done = 0; done < instructions; done += 4L * TILE * TILE * TILE)
        for (int i = 0; i < TILE; i++)
            for (int k = 0; k < TILE; k++) {
                const double scale = a[i * TILE + k];
                for (int j = 0; j < TILE; j++)
                    c[i * TILE + j] += scale * b[k * TILE + j];
            }
    sink = c[TILE];
}

// Streams through three arrays.
static void memory(long instructions) {
    const long piece = 4096;
    const double scale = sink + 3;
    for (long done = 0; done < instructions * 2 / 7; done += piece)
        for (long i = 0; i < piece; i++)
            c[done % STREAM_LENGTH + i] =
                a[done % STREAM_LENGTH + i] + scale * b[done % STREAM_LENGTH + i];
    sink = c[1];
}

static int compare_keys(const void *left, const void *right) {
    uint32_t one = *(const uint32_t *)left;
    uint32_t other = *(const uint32_t *)right;
    return (one > other) - (one < other);
}

// Sorts random keys.
static void branchy(long instructions) {
    static uint32_t keys[SORT_LENGTH];
    random_source source = {1};
    for (long done = 0; done < instructions; done += 450L * SORT_LENGTH) {
        for (int i = 0; i < SORT_LENGTH; i++)
            keys[i] = (uint32_t)random_next(&source);
        qsort(keys, SORT_LENGTH, sizeof keys[0], compare_keys);
    }
    sink = keys[0];
}

// A task's work: passes over one of many blocks.
static void smooth(long block, long instructions) {
    double *words = a + block % BLOCK_COUNT * BLOCK_WORDS;
    double *results = b + block % BLOCK_COUNT * BLOCK_WORDS;
    for (long i = 0; i < instructions / 10; i++)
        results[i % BLOCK_WORDS] = 0.5 * words[i % BLOCK_WORDS] + 1;
}

static void flat_tasks(long instructions, long count) {
#pragma omp parallel
#pragma omp single
    for (long i = 0; i < count; i++) {
#pragma omp task
        smooth(i, instructions / count);
    }
}

// Makes `count` tasks, numbered from `first`.
static void branch_out(long first, long count, long instructions_each) {
    smooth(first, instructions_each);
    const long halves[2] = {count / 2, count - count / 2};
    for (int side = 0; side < 2; side++) {
        const long share = halves[side];
        const long start = first + side * halves[0];
        if (share > 0) {
#pragma omp task
            branch_out(start + 1, share - 1, instructions_each);
        }
    }
#pragma omp taskwait
}

static void tree(long instructions, long count) {
#pragma omp parallel
#pragma omp single
    branch_out(0, count, instructions / count);
}

int main(int argc, char **argv) {
    const char *name = argc > 2 ? argv[1] : "";
    const long instructions = argc > 2 ? strtol(argv[2], NULL, 10) * MILLION : 0;
    const long count = argc > 3 ? strtol(argv[3], NULL, 10) : 0;
    if (strcmp(name, "compute") == 0)
        compute(instructions);
    else if (strcmp(name, "memory") == 0)
        memory(instructions);
    else if (strcmp(name, "branchy") == 0)
        branchy(instructions);
    else if (strcmp(name, "tasks") == 0 && count > 0)
        flat_tasks(instructions, count);
    else if (strcmp(name, "tree") == 0 && count > 0)
        tree(instructions, count);
    else
        return fputs("usage: kernels NAME SIZE [TASKS]\n", stderr), 2;
    return 0;
}
