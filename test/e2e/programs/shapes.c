// Equal pieces of work in a graph whose speed-up follows from its shape: `shapes NAME`.
#include <string.h>

#include "traces/taskleap.h"

#define PIECES 128

// A chain of divisions, long beside the runtime's costs.
static void piece(void) {
    double value = 1;
    for (int i = 0; i < 4000; i++) {
        value /= 1.0001;
        __asm__ __volatile__("" : "+x"(value));
    }
}

static void independent(void) {
#pragma omp single
    for (int i = 0; i < PIECES; i++) {
#pragma omp task
        piece();
    }
}

static void chains(int count) {
    static char links[PIECES] __attribute__((unused));
#pragma omp single
    for (int i = 0; i < PIECES; i++) {
#pragma omp task depend(inout : links[i % count])
        piece();
    }
}

static void critical(void) {
#pragma omp single
    for (int i = 0; i < PIECES; i++) {
#pragma omp task
#pragma omp critical
        piece();
    }
}

static void halve(int pieces) {
    if (pieces == 1) {
        piece();
        return;
    }
    for (int half = 0; half < 2; half++) {
#pragma omp task
        halve(pieces / 2);
    }
#pragma omp taskwait
}

static void recursion(void) {
#pragma omp single
    halve(PIECES);
}

static void dynamic_loop(void) {
#pragma omp for schedule(dynamic)
    for (int i = 0; i < PIECES; i++)
        piece();
}

static void static_loop(void) {
#pragma omp for schedule(static)
    for (int i = 0; i < PIECES; i++)
        piece();
}

int main(int argc, char **argv) {
    const char *name = argc > 1 ? argv[1] : "";
    taskleap_roi_begin();
#pragma omp parallel
    if (strcmp(name, "independent") == 0)
        independent();
    else if (strcmp(name, "chain") == 0)
        chains(1);
    else if (strcmp(name, "three_chains") == 0)
        chains(3);
    else if (strcmp(name, "critical") == 0)
        critical();
    else if (strcmp(name, "recursion") == 0)
        recursion();
    else if (strcmp(name, "dynamic") == 0)
        dynamic_loop();
    else
        static_loop();
    taskleap_roi_end();
    return 0;
}
