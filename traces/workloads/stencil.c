// Heat diffusion in a cube by a 7-point stencil, one task for each brick and time step.
#include "traces/workloads/workload.h"

typedef struct {
    size_t edge, steps;   // the cube has edge^3 cells inside a fixed skin
    size_t length, width; // a brick has length x width x width cells
} shape;

static const shape sizes[SIZE_COUNT] = {{48, 2, 16, 8}, {160, 3, 16, 8}, {256, 5, 64, 8}};

static void diffuse_brick(const float *in, float *out, const shape *size) {
    size_t row = size->edge + 2, plane = row * row;
    for (size_t z = 0; z < size->width; z++)
        for (size_t y = 0; y < size->width; y++) {
            size_t first = z * plane + y * row;
            for (size_t at = first; at < first + size->length; at++)
                out[at] = 0.4F * in[at] + 0.1F * (in[at - 1] + in[at + 1] + in[at - row] +
                                                  in[at + row] + in[at - plane] + in[at + plane]);
        }
}

// A cell's value after `steps`, from the initial values alone.
static double trace_back(size_t at, size_t steps, size_t row) {
    size_t strides[] = {1, row, row * row};
    bool fixed = steps == 0;
    for (size_t axis = 0; axis < 3 && !fixed; axis++)
        fixed = at / strides[axis] % row == 0 || at / strides[axis] % row == row - 1;
    if (fixed)
        return workload_value(at % WORKLOAD_PERIOD);
    double value = 0.4 * trace_back(at, steps - 1, row);
    for (size_t axis = 0; axis < 3; axis++)
        value += 0.1 * (trace_back(at - strides[axis], steps - 1, row) +
                        trace_back(at + strides[axis], steps - 1, row));
    return value;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    size_t row = size.edge + 2, cells = row * row * row;
    float *grids[] = {workload_floats(cells), workload_floats(cells)};

    taskleap_roi_begin();
#pragma omp parallel
    for (size_t step = 0; step < size.steps; step++) {
#pragma omp for schedule(static) collapse(3)
        for (size_t z = 1; z <= size.edge; z += size.width)
            for (size_t y = 1; y <= size.edge; y += size.width)
                for (size_t x = 1; x <= size.edge; x += size.length) {
                    size_t at = (z * row + y) * row + x;
#pragma omp task
                    diffuse_brick(grids[step % 2] + at, grids[1 - step % 2] + at, &size);
                }
    }
    taskleap_roi_end();

    bool correct = true;
    for (size_t probe = 0; probe < 64; probe++) {
        size_t at = random_mix(probe) % cells;
        correct &= workload_close(grids[size.steps % 2][at], trace_back(at, size.steps, row), 1e-5);
    }
    return workload_verdict("stencil", correct);
}
