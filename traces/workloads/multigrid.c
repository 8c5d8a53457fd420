// Multigrid V-cycles for Poisson's equation on a square, in static loops. The same code runs
// between barriers on grids of very different sizes.
#include "traces/workloads/workload.h"

typedef struct {
    size_t levels, cycles; // the finest grid has 2^levels + 1 points a side
} shape;

static const shape sizes[SIZE_COUNT] = {{6, 6}, {8, 22}, {9, 42}};

enum {
    SMOOTHINGS = 2
};

// Four times `u`, less its four neighbours, should equal `f`. The border stays 0.
typedef struct {
    size_t side;
    double *u, *f, *residual;
} grid;

static double neighbours(const double *values, size_t at, size_t side) {
    return values[at - 1] + values[at + 1] + values[at - side] + values[at + side];
}

// Red-black Gauss-Seidel.
static void smooth(const grid *g) {
    for (size_t colour = 0; colour < 2 * SMOOTHINGS; colour++) {
#pragma omp for schedule(static)
        for (size_t y = 1; y < g->side - 1; y++)
            for (size_t at = y * g->side + 1 + (y + colour) % 2; at < (y + 1) * g->side - 1;
                 at += 2)
                g->u[at] = (g->f[at] + neighbours(g->u, at, g->side)) / 4;
    }
}

static void find_residual(const grid *g) {
#pragma omp for schedule(static)
    for (size_t y = 1; y < g->side - 1; y++)
        for (size_t at = y * g->side + 1; at < (y + 1) * g->side - 1; at++)
            g->residual[at] = g->f[at] + neighbours(g->u, at, g->side) - 4 * g->u[at];
}

static void coarsen(const grid *fine, const grid *coarse) {
#pragma omp for schedule(static)
    for (size_t y = 1; y < coarse->side - 1; y++)
        for (size_t x = 1; x < coarse->side - 1; x++) {
            size_t at = 2 * (y * fine->side + x);
            coarse->f[y * coarse->side + x] =
                2 * fine->residual[at] + neighbours(fine->residual, at, fine->side) / 2;
            coarse->u[y * coarse->side + x] = 0;
        }
}

static void correct_from(const grid *fine, const grid *coarse) {
#pragma omp for schedule(static)
    for (size_t y = 1; y < fine->side - 1; y++) {
        const double *above = coarse->u + y / 2 * coarse->side;
        const double *below = coarse->u + (y + 1) / 2 * coarse->side;
        for (size_t x = 1; x < fine->side - 1; x++)
            fine->u[y * fine->side + x] +=
                (above[x / 2] + above[(x + 1) / 2] + below[x / 2] + below[(x + 1) / 2]) / 4;
    }
}

// The coarser grids come before `g`.
static void cycle(const grid *g) {
    smooth(g);
    if (g->side == 3)
        return;
    find_residual(g);
    coarsen(g, g - 1);
    cycle(g - 1);
    correct_from(g, g - 1);
    smooth(g);
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    grid *grids = workload_allocate(size.levels, sizeof(grid));
    for (size_t level = 0; level < size.levels; level++) {
        size_t side = ((size_t)2 << level) + 1;
        double *values = workload_allocate(3 * side * side, sizeof(double));
        grids[level] = (grid){side, values, values + side * side, values + 2 * side * side};
    }
    const grid *finest = &grids[size.levels - 1];
    size_t points = finest->side * finest->side;
    for (size_t at = 0; at < points; at++)
        finest->f[at] = workload_value(at);

    taskleap_roi_begin();
#pragma omp parallel
    for (size_t i = 0; i < size.cycles; i++)
        cycle(finest);
    taskleap_roi_end();

    find_residual(finest);
    bool correct = true;
    for (size_t at = 0; at < points; at++)
        correct &= workload_close(finest->residual[at], 0, 1e-4);
    return workload_verdict("multigrid", correct);
}
