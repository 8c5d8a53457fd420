// Jacobi's iteration for Laplace's equation on a square. Tiles at the border run other code than
// those inside, and every few iterations a third kind of task measures how much has changed.
#include "traces/workloads/workload.h"

typedef struct {
    size_t tiles, edge; // the grid has tiles x tiles tiles of edge x edge points
    size_t iterations;  // a multiple of MEASURE_EVERY
} shape;

static const shape sizes[SIZE_COUNT] = {{6, 32, 4}, {24, 32, 16}, {32, 76, 16}};

enum {
    MEASURE_EVERY = 4
};

typedef struct {
    const double *in;
    double *out;
    size_t width, edge, top, left;
} tile;

static void relax_inside(tile t) {
    for (size_t y = t.top; y < t.top + t.edge; y++)
        for (size_t at = y * t.width + t.left, end = at + t.edge; at < end; at++)
            t.out[at] = (t.in[at - 1] + t.in[at + 1] + t.in[at - t.width] + t.in[at + t.width]) / 4;
}

// Beyond the border the solution is 0.
static void relax_border(tile t) {
    for (size_t y = t.top; y < t.top + t.edge; y++)
        for (size_t x = t.left; x < t.left + t.edge; x++) {
            size_t at = y * t.width + x;
            double across = (x > 0 ? t.in[at - 1] : 0) + (x + 1 < t.width ? t.in[at + 1] : 0);
            double down =
                (y > 0 ? t.in[at - t.width] : 0) + (y + 1 < t.width ? t.in[at + t.width] : 0);
            t.out[at] = (across + down) / 4;
        }
}

static double squared_change(tile t) {
    double sum = 0;
    for (size_t y = t.top; y < t.top + t.edge; y++)
        for (size_t at = y * t.width + t.left, end = at + t.edge; at < end; at++)
            sum += (t.out[at] - t.in[at]) * (t.out[at] - t.in[at]);
    return sum;
}

// `changes` has one number for each tile, or is NULL.
static void iterate(const double *in, double *out, shape size, double *changes) {
#pragma omp for schedule(static)
    for (size_t index = 0; index < size.tiles * size.tiles; index++) {
        size_t row = index / size.tiles, column = index % size.tiles;
        tile t = {in, out, size.tiles * size.edge, size.edge, row * size.edge, column * size.edge};
        if (row % (size.tiles - 1) == 0 || column % (size.tiles - 1) == 0) {
#pragma omp task depend(out : out[t.top * t.width + t.left])
            relax_border(t);
        } else {
#pragma omp task depend(out : out[t.top * t.width + t.left])
            relax_inside(t);
        }
        if (changes) {
#pragma omp task depend(in : out[t.top * t.width + t.left])
            changes[index] = squared_change(t);
        }
    }
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    size_t width = size.tiles * size.edge;
    double *grids[] = {workload_allocate(width * width, sizeof(double)),
                       workload_allocate(width * width, sizeof(double))};
    double *changes = workload_allocate(size.tiles * size.tiles, sizeof(double));
    // A standing wave keeps its shape, and each iteration shrinks it by the cosine of its pitch.
    double pitch = M_PI * (double)size.tiles / (double)(width + 1);
    double *wave = workload_allocate(width, sizeof(double));
    for (size_t i = 0; i < width; i++)
        wave[i] = sin(pitch * (double)(i + 1));
    for (size_t y = 0; y < width; y++)
        for (size_t x = 0; x < width; x++)
            grids[0][y * width + x] = wave[y] * wave[x];

    taskleap_roi_begin();
#pragma omp parallel
    for (size_t i = 1; i <= size.iterations; i++)
        iterate(grids[1 - i % 2], grids[i % 2], size, i % MEASURE_EVERY == 0 ? changes : NULL);
    taskleap_roi_end();

    double height = pow(cos(pitch), (double)size.iterations), change = 0;
    for (size_t index = 0; index < size.tiles * size.tiles; index++)
        change += changes[index];
    double last_step = (height / cos(pitch) - height) * (double)(width + 1) / 2;
    bool correct = workload_close(sqrt(change), last_step, 1e-9);
    for (size_t at = 0; at < width * width; at += 251)
        correct &=
            workload_close(grids[0][at], height * wave[at / width] * wave[at % width], 1e-10);
    return workload_verdict("jacobi", correct);
}
