// Solves a block-sparse system by LU factorisation without pivoting, and then by forward and back
// substitution. Blocks fill in as it goes, so the task graph is irregular.
#include "traces/workloads/dense.h"

typedef struct {
    size_t blocks, edge; // the matrix has blocks x blocks blocks of edge x edge numbers
    double density;      // the share of blocks away from the diagonal that start with entries
} shape;

static const shape sizes[SIZE_COUNT] = {{16, 12, 0.1}, {64, 12, 0.025}, {66, 24, 0.025}};

typedef struct {
    size_t blocks, edge;
    double **block; // by rows; NULL while it is all zeros
    double *unused; // room for the blocks that fill in
    double *x;      // the right-hand side, and in the end the solution
} linear_system;

static double **block_at(const linear_system *s, size_t row, size_t column) {
    return &s->block[row * s->blocks + column];
}

static double *new_block(linear_system *s) {
    s->unused += s->edge * s->edge;
    return s->unused - s->edge * s->edge;
}

// Takes multiples of the first `count` rows of `upper` from `row`, and leaves the multipliers in
// it.
static void eliminate_row(double *row, const double *upper, size_t count, size_t edge) {
    for (size_t k = 0; k < count; k++) {
        double factor = row[k] /= upper[k * edge + k];
        for (size_t j = k + 1; j < edge; j++)
            row[j] -= factor * upper[k * edge + j];
    }
}

static void factor_diagonal(double *pivot, size_t edge) {
    for (size_t i = 1; i < edge; i++)
        eliminate_row(pivot + i * edge, pivot, i, edge);
}

static void divide_by_upper(const double *pivot, double *block, size_t edge) {
    for (size_t i = 0; i < edge; i++)
        eliminate_row(block + i * edge, pivot, edge, edge);
}

// `block` has `width` columns.
static void divide_by_lower(const double *pivot, double *block, size_t width, size_t edge) {
    for (size_t i = 1; i < edge; i++)
        for (size_t k = 0; k < i; k++)
            for (size_t j = 0; j < width; j++)
                block[i * width + j] -= pivot[i * edge + k] * block[k * width + j];
}

static void update(double *left, double *top, double *target, size_t edge) {
    dense_multiply_add((dense_view){target, edge}, -1, (dense_view){left, edge},
                       (dense_view){top, edge}, edge);
}

static void update_row(linear_system *s, size_t i, size_t k) {
    size_t edge = s->edge;
    double *left = *block_at(s, i, k);
    for (size_t j = k + 1; j < s->blocks; j++) {
        double *top = *block_at(s, k, j), *target = *block_at(s, i, j);
        if (top && !target) {
            target = *block_at(s, i, j) = new_block(s);
#pragma omp task depend(out : *target)
            memset(target, 0, edge * edge * sizeof *target);
        }
        if (top) {
#pragma omp task depend(in : *left, *top) depend(inout : *target)
            update(left, top, target, edge);
        }
    }
}

static void factor_step(linear_system *s, size_t k) {
    size_t edge = s->edge;
    double *pivot = *block_at(s, k, k);
#pragma omp task depend(inout : *pivot)
    factor_diagonal(pivot, edge);
    for (size_t i = k + 1; i < s->blocks; i++) {
        double *top = *block_at(s, k, i), *left = *block_at(s, i, k);
        if (top) {
#pragma omp task depend(in : *pivot) depend(inout : *top)
            divide_by_lower(pivot, top, edge, edge);
        }
        if (left) {
#pragma omp task depend(in : *pivot) depend(inout : *left)
            divide_by_upper(pivot, left, edge);
        }
    }
    for (size_t i = k + 1; i < s->blocks; i++)
        if (*block_at(s, i, k))
            update_row(s, i, k);
}

static void subtract_product(const double *block, const double *known, double *rest, size_t edge) {
    for (size_t i = 0; i < edge; i++)
        for (size_t j = 0; j < edge; j++)
            rest[i] -= block[i * edge + j] * known[j];
}

static void solve_upper(const double *pivot, double *x, size_t edge) {
    for (size_t i = edge; i-- > 0;) {
        for (size_t j = i + 1; j < edge; j++)
            x[i] -= pivot[i * edge + j] * x[j];
        x[i] /= pivot[i * edge + i];
    }
}

// Takes the known part k of the solution out of parts `first` to `end`.
static void substitute(const linear_system *s, size_t k, size_t first, size_t end) {
    size_t edge = s->edge;
    for (size_t i = first; i < end; i++) {
        double *block = *block_at(s, i, k), *known = s->x + k * edge, *rest = s->x + i * edge;
        if (block) {
#pragma omp task depend(in : *block, *known) depend(inout : *rest)
            subtract_product(block, known, rest, edge);
        }
    }
}

static void solve(linear_system *s) {
    size_t edge = s->edge;
    for (size_t k = 0; k < s->blocks; k++) {
        factor_step(s, k);
        double *pivot = *block_at(s, k, k), *x = s->x + k * edge;
#pragma omp task depend(in : *pivot) depend(inout : *x)
        divide_by_lower(pivot, x, 1, edge);
        substitute(s, k, k + 1, s->blocks);
    }
    for (size_t k = s->blocks; k-- > 0;) {
        double *pivot = *block_at(s, k, k), *x = s->x + k * edge;
#pragma omp task depend(in : *pivot) depend(inout : *x)
        solve_upper(pivot, x, edge);
        substitute(s, k, 0, k);
    }
}

// A diagonally dominant matrix, and the right-hand side for which the solution is all ones.
static linear_system prepare(shape size) {
    size_t edge = size.edge, order = size.blocks * edge;
    linear_system s = {
        size.blocks, edge, workload_allocate(size.blocks * size.blocks, sizeof(double *)),
        workload_allocate(order * order, sizeof(double)), workload_allocate(order, sizeof(double))};
    random_source random = {1};
    for (size_t i = 0; i < size.blocks; i++)
        for (size_t j = 0; j < size.blocks; j++) {
            if ((i > j + 1 || j > i + 1) && workload_value(i * size.blocks + j) >= size.density)
                continue;
            double *block = *block_at(&s, i, j) = new_block(&s);
            for (size_t at = 0; at < edge * edge; at++) {
                bool diagonal = i == j && at / edge == at % edge;
                block[at] = diagonal ? 8.0 * (double)edge : random_fraction(&random);
                s.x[i * edge + at / edge] += block[at];
            }
        }
    return s;
}

int main(int argc, char **argv) {
    linear_system s = prepare(sizes[workload_parse(argc, argv)]);

    taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
    solve(&s);
    taskleap_roi_end();

    bool correct = true;
    for (size_t i = 0; i < s.blocks * s.edge; i++)
        correct &= workload_close(s.x[i], 1, 1e-10);
    return workload_verdict("sparse_lu", correct);
}
