// All shortest paths by Floyd and Warshall, in a static loop with a barrier for each vertex. Paths
// improve often in some steps and seldom in others, while the code stays the same.
#include "traces/workloads/workload.h"

static const size_t sizes[SIZE_COUNT] = {80, 256, 504}; // vertices

enum {
    MAX_EDGE = 1000
};

static uint32_t edge_length(size_t from, size_t to, size_t count) {
    return from == to ? 0 : 1 + (uint32_t)(MAX_EDGE * workload_value(from * count + to));
}

static void relax_row(uint32_t *row, const uint32_t *onward, uint32_t to_via, size_t count) {
    for (size_t to = 0; to < count; to++)
        if (to_via + onward[to] < row[to])
            row[to] = to_via + onward[to];
}

// Bellman's equation: each distance is the least, over all last edges, of the distance before it.
static bool check_row(const uint32_t *row, size_t from, size_t count) {
    bool correct = row[from] == 0;
    for (size_t to = 0; to < count; to++) {
        uint32_t least = UINT32_MAX;
        for (size_t last = 0; last < count; last++)
            if (last != to)
                least = (uint32_t)workload_min(least, row[last] + edge_length(last, to, count));
        correct &= to == from || row[to] == least;
    }
    return correct;
}

int main(int argc, char **argv) {
    size_t count = sizes[workload_parse(argc, argv)];
    uint32_t *distances = workload_allocate(count * count, sizeof(uint32_t));
    for (size_t at = 0; at < count * count; at++)
        distances[at] = edge_length(at / count, at % count, count);

    taskleap_roi_begin();
#pragma omp parallel
    for (size_t via = 0; via < count; via++) {
#pragma omp for schedule(static)
        for (size_t from = 0; from < count; from++)
            relax_row(distances + from * count, distances + via * count,
                      distances[from * count + via], count);
    }
    taskleap_roi_end();

    bool correct = check_row(distances, 0, count) &&
                   check_row(distances + (count - 1) * count, count - 1, count);
    return workload_verdict("shortest_paths", correct);
}
