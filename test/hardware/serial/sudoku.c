// Counts by backtracking the solutions of a puzzle with few clues.
#include "test/hardware/common.h"

#define MOST_SOLUTIONS 25000

typedef struct {
    int cells[81];
    unsigned rows[9], columns[9], boxes[9];
    long solutions;
} puzzle;

static int box_of(int cell) {
    return cell / 27 * 3 + cell % 9 / 3;
}

static void toggle(puzzle *self, int cell, int digit) {
    self->rows[cell / 9] ^= 1U << digit;
    self->columns[cell % 9] ^= 1U << digit;
    self->boxes[box_of(cell)] ^= 1U << digit;
}

static void solve(puzzle *self, int cell) {
    while (cell < 81 && self->cells[cell])
        cell++;
    if (cell == 81) {
        self->solutions++;
        return;
    }
    unsigned used = self->rows[cell / 9] | self->columns[cell % 9] | self->boxes[box_of(cell)];
    for (int digit = 1; digit <= 9 && self->solutions < MOST_SOLUTIONS; digit++)
        if (!(used >> digit & 1)) {
            toggle(self, cell, digit);
            solve(self, cell + 1);
            toggle(self, cell, digit);
        }
}

int main(void) {
    puzzle board = {0};
    for (int cell = 0; cell < 81; cell += 7) {
        int row = cell / 9;
        board.cells[cell] = (row * 3 + row / 3 + cell % 9) % 9 + 1;
        toggle(&board, cell, board.cells[cell]);
    }
    solve(&board, 0);
    printf("%ld\n", board.solutions);
}
