// Counts the ways to place n queens by backtracking, with a task for each placement in the first
// rows. Subtrees differ widely in size, and the branches are hard to predict.
#include "traces/workloads/workload.h"

typedef struct {
    int queens, task_rows;
    uint64_t solutions; // the published count (OEIS A000170)
} shape;

static const shape sizes[SIZE_COUNT] = {{9, 3, 352}, {11, 5, 2680}, {12, 5, 14200}};

enum {
    MAX_QUEENS = 16
};

typedef struct {
    int8_t columns[MAX_QUEENS];
} board;

static bool is_safe(const board *b, int row, int column) {
    for (int above = 0; above < row; above++)
        if (b->columns[above] == column || abs(b->columns[above] - column) == row - above)
            return false;
    return true;
}

static uint64_t count_serially(board *b, int row, int queens) {
    uint64_t solutions = row == queens;
    for (int column = 0; row < queens && column < queens; column++)
        if (is_safe(b, row, column)) {
            b->columns[row] = (int8_t)column;
            solutions += count_serially(b, row + 1, queens);
        }
    return solutions;
}

static uint64_t count(board b, int row, const shape *size) {
    if (row == size->task_rows)
        return count_serially(&b, row, size->queens);
    uint64_t below[MAX_QUEENS] = {0}, solutions = 0;
    for (int column = 0; column < size->queens; column++)
        if (is_safe(&b, row, column)) {
            b.columns[row] = (int8_t)column;
#pragma omp task shared(below)
            below[column] = count(b, row + 1, size);
        }
#pragma omp taskwait
    for (int column = 0; column < size->queens; column++)
        solutions += below[column];
    return solutions;
}

int main(int argc, char **argv) {
    const shape *size = &sizes[workload_parse(argc, argv)];
    uint64_t solutions = 0;

    taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
    solutions = count((board){0}, 0, size);
    taskleap_roi_end();

    return workload_verdict("nqueens", solutions == size->solutions);
}
