// Tiled dense matrix multiplication. The tasks that add to one tile of the product form a chain.
#include "traces/workloads/dense.h"

typedef struct {
    size_t tiles, edge; // each matrix has tiles x tiles tiles of edge x edge numbers
} shape;

static const shape sizes[SIZE_COUNT] = {{6, 12}, {22, 14}, {26, 24}};

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    size_t order = size.tiles * size.edge;
    const dense_view a = {dense_random(order, 1), order}, b = {dense_random(order, 2), order};
    const dense_view c = {workload_allocate(order * order, sizeof(double)), order};

    taskleap_roi_begin();
#pragma omp parallel for schedule(static) collapse(2)
    for (size_t i = 0; i < order; i += size.edge)
        for (size_t j = 0; j < order; j += size.edge)
            for (size_t k = 0; k < order; k += size.edge) {
                dense_view tile = dense_part(c, i, j);
#pragma omp task depend(inout : tile.values[0])
                dense_multiply_add(tile, 1, dense_part(a, i, k), dense_part(b, k, j), size.edge);
            }
    taskleap_roi_end();

    return workload_verdict("matrix_multiply",
                            dense_is_product(c.values, a.values, b.values, order));
}
