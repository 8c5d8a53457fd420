// Each vertex of a random graph gathers what the last round wrote on any core.
#include "test/hardware/common.h"

#define VERTICES 500000
#define DEGREE 10
#define ROUNDS 14

int main(void) {
    int *sources = NEW(int, VERTICES *DEGREE);
    double *rank = NEW(double, VERTICES), *next = NEW(double, VERTICES);
#pragma omp parallel for
    for (int vertex = 0; vertex < VERTICES; vertex++) {
        uint64_t state = (uint64_t)vertex * vertex;
        for (int i = 0; i < DEGREE; i++)
            sources[vertex * DEGREE + i] = (int)(next_random(&state) % VERTICES);
        rank[vertex] = vertex % 3;
    }
    for (int round = 0; round < ROUNDS; round++) {
#pragma omp parallel for
        for (int vertex = 0; vertex < VERTICES; vertex++) {
            double sum = 0;
            for (int i = 0; i < DEGREE; i++)
                sum += rank[sources[vertex * DEGREE + i]];
            next[vertex] = 0.15 + 0.85 * sum / DEGREE;
        }
        double *old = rank;
        rank = next, next = old;
    }
    printf("%g\n", rank[0]);
}
