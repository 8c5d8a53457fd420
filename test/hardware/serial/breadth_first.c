// Distances in a random graph, from several sources.
#include "test/hardware/common.h"

#define VERTICES 600000
#define DEGREE 8
#define SOURCES 4

int main(void) {
    int *edges = NEW(int, VERTICES *DEGREE);
    int *distance = NEW(int, VERTICES), *queue = NEW(int, VERTICES);
    uint64_t state = 1;
    for (int i = 0; i < VERTICES * DEGREE; i++)
        edges[i] = (int)(next_random(&state) % VERTICES);
    for (int source = 0; source < SOURCES; source++) {
        memset(distance, -1, VERTICES * sizeof *distance);
        int tail = 0;
        queue[tail++] = source;
        distance[source] = 0;
        for (int head = 0; head < tail; head++)
            for (int i = 0; i < DEGREE; i++) {
                int neighbour = edges[queue[head] * DEGREE + i];
                if (distance[neighbour] < 0) {
                    distance[neighbour] = distance[queue[head]] + 1;
                    queue[tail++] = neighbour;
                }
            }
        printf("%d\n", distance[queue[tail - 1]]);
    }
}
