// Tiled Cholesky factorisation, A = L L^T. Four task types, ordered by their dependences alone.
#include "traces/workloads/workload.h"

typedef struct {
    size_t tiles, edge; // the matrix has tiles x tiles tiles of edge x edge numbers
    double *values;     // the lower triangle of tiles, each stored by rows
} matrix;

static const matrix sizes[SIZE_COUNT] = {{12, 10, NULL}, {40, 12, NULL}, {48, 21, NULL}};

static double *tile_at(const matrix *a, size_t row, size_t column) {
    return a->values + (row * (row + 1) / 2 + column) * a->edge * a->edge;
}

static double *row_at(const matrix *a, size_t row, size_t tile_column) {
    return tile_at(a, row / a->edge, tile_column) + row % a->edge * a->edge;
}

static double dot(const double *x, const double *y, size_t count) {
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += x[k] * y[k];
    return sum;
}

static void potrf(double *diagonal, size_t edge) {
    for (size_t j = 0; j < edge; j++) {
        double *pivot = diagonal + j * edge;
        pivot[j] = sqrt(pivot[j] - dot(pivot, pivot, j));
        for (size_t i = j + 1; i < edge; i++) {
            double *row = diagonal + i * edge;
            row[j] = (row[j] - dot(row, pivot, j)) / pivot[j];
        }
    }
}

static void trsm(const double *diagonal, double *panel, size_t edge) {
    for (size_t i = 0; i < edge; i++) {
        double *row = panel + i * edge;
        for (size_t j = 0; j < edge; j++)
            row[j] = (row[j] - dot(row, diagonal + j * edge, j)) / diagonal[j * edge + j];
    }
}

static void syrk(const double *panel, double *diagonal, size_t edge) {
    for (size_t i = 0; i < edge; i++)
        for (size_t j = 0; j <= i; j++)
            diagonal[i * edge + j] -= dot(panel + i * edge, panel + j * edge, edge);
}

static void gemm(const double *left, const double *right, double *target, size_t edge) {
    for (size_t i = 0; i < edge; i++)
        for (size_t j = 0; j < edge; j++)
            target[i * edge + j] -= dot(left + i * edge, right + j * edge, edge);
}

static void eliminate_column(const matrix *a, size_t k) {
    size_t edge = a->edge;
    double *pivot = tile_at(a, k, k);
#pragma omp task depend(inout : *pivot)
    potrf(pivot, edge);
    for (size_t i = k + 1; i < a->tiles; i++) {
        double *panel = tile_at(a, i, k);
#pragma omp task depend(in : *pivot) depend(inout : *panel)
        trsm(pivot, panel, edge);
    }
    for (size_t i = k + 1; i < a->tiles; i++) {
        const double *left = tile_at(a, i, k);
        for (size_t j = k + 1; j < i; j++) {
            const double *right = tile_at(a, j, k);
            double *target = tile_at(a, i, j);
#pragma omp task depend(in : *left, *right) depend(inout : *target)
            gemm(left, right, target, edge);
        }
        double *diagonal = tile_at(a, i, i);
#pragma omp task depend(in : *left) depend(inout : *diagonal)
        syrk(left, diagonal, edge);
    }
}

// Fills in a diagonally dominant matrix, and adds up each row of the whole symmetric matrix.
static void fill(const matrix *a, double *row_sums) {
    size_t order = a->tiles * a->edge;
    for (size_t i = 0; i < order; i++)
        for (size_t j = 0; j <= i; j++) {
            double value = i == j ? (double)order : workload_value(i * order + j);
            row_at(a, i, j / a->edge)[j % a->edge] = value;
            row_sums[i] += value;
            row_sums[j] += i == j ? 0 : value;
        }
}

// Whether L L^T has the row sums that A had.
static bool check(const matrix *l, const double *row_sums) {
    size_t order = l->tiles * l->edge;
    double *column_sums = workload_allocate(order, sizeof(double));
    for (size_t i = 0; i < order; i++)
        for (size_t j = 0; j <= i; j++)
            column_sums[j] += row_at(l, i, j / l->edge)[j % l->edge];
    bool correct = true;
    for (size_t i = 0; i < order; i++) {
        double sum = 0;
        for (size_t j = 0; j <= i; j++)
            sum += row_at(l, i, j / l->edge)[j % l->edge] * column_sums[j];
        correct &= workload_close(sum, row_sums[i], 1e-10);
    }
    return correct;
}

int main(int argc, char **argv) {
    matrix a = sizes[workload_parse(argc, argv)];
    a.values = workload_allocate((a.tiles + 1) * a.tiles / 2 * a.edge * a.edge, sizeof(double));
    double *row_sums = workload_allocate(a.tiles * a.edge, sizeof(double));
    fill(&a, row_sums);

    taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
    for (size_t k = 0; k < a.tiles; k++)
        eliminate_column(&a, k);
    taskleap_roi_end();

    return workload_verdict("cholesky", check(&a, row_sums));
}
