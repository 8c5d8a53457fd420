// Conway's Life on a torus, by plain threads that each own a band of rows and meet at a barrier
// after every generation.
#include "traces/workloads/threads.h"

typedef struct {
    size_t side, generations; // multiples of SPACING and of 4
} shape;

static const shape sizes[SIZE_COUNT] = {{64, 24}, {160, 160}, {320, 320}};

enum {
    SPACING = 8
};

typedef struct {
    shape size;
    uint8_t *cells[2];
    pthread_barrier_t generation_done;
} world;

static void advance_row(const uint8_t *in, uint8_t *out, size_t y, size_t side) {
    // NOLINTNEXTLINE(clang-analyzer-core.DivideZero): no size has a side of 0
    const uint8_t *above = in + (y + side - 1) % side * side, *row = in + y * side;
    const uint8_t *below = in + (y + 1) % side * side;
    for (size_t x = 0; x < side; x++) {
        size_t left = (x ? x : side) - 1, right = x + 1 < side ? x + 1 : 0;
        int alive = above[left] + above[x] + above[right] + row[left] + row[right] + below[left] +
                    below[x] + below[right];
        out[y * side + x] = alive == 3 || (alive == 2 && row[x]);
    }
}

static void *run_band(void *argument) {
    const thread_argument *own = argument;
    world *w = own->shared;
    size_t side = w->size.side, rows = side / THREADS;
    for (size_t generation = 0; generation < w->size.generations; generation++) {
        for (size_t y = own->rank * rows; y < (own->rank + 1) * rows; y++)
            advance_row(w->cells[generation % 2], w->cells[1 - generation % 2], y, side);
        pthread_barrier_wait(&w->generation_done);
    }
    return NULL;
}

// A fleet of gliders that all fly the same way, one cell down and right in four generations.
static uint8_t *fleet(size_t side, size_t flown) {
    static const size_t glider[][2] = {{0, 1}, {1, 2}, {2, 0}, {2, 1}, {2, 2}};
    uint8_t *cells = workload_allocate(side, side);
    for (size_t y = 0; y < side; y += SPACING)
        for (size_t x = 0; x < side; x += SPACING)
            for (size_t i = 0; workload_value(y * side + x) < 0.7 && i < 5; i++)
                cells[(y + flown + glider[i][0]) % side * side +
                      (x + flown + glider[i][1]) % side] = 1;
    return cells;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    world w = {.size = size,
               .cells = {fleet(size.side, 0), workload_allocate(size.side, size.side)}};
    pthread_barrier_init(&w.generation_done, NULL, THREADS);

    taskleap_roi_begin();
    threads_run(run_band, &w);
    taskleap_roi_end();

    const uint8_t *expected = fleet(size.side, size.generations / 4);
    return workload_verdict("life", memcmp(w.cells[0], expected, size.side * size.side) == 0);
}
