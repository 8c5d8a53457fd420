// Transposes a matrix: whole rows at a time, or in blocks.
#include "test/hardware/common.h"

#define SIDE 2000
#define PASSES 10
#ifdef AFTER
#define BLOCK 16
#else
#define BLOCK SIDE
#endif

typedef double line[SIDE];

int main(void) {
    line *from = NEW(line, SIDE), *to = NEW(line, SIDE);
    for (int i = 0; i < SIDE; i++)
        for (int j = 0; j < SIDE; j++)
            from[i][j] = i - j;
    for (int pass = 0; pass < PASSES; pass++) {
        for (int top = 0; top < SIDE; top += BLOCK)
            for (int left = 0; left < SIDE; left += BLOCK)
                for (int i = top; i < top + BLOCK; i++)
                    for (int j = left; j < left + BLOCK; j++)
                        to[j][i] = from[i][j];
        line *old = from;
        from = to, to = old;
    }
    printf("%g\n", from[3][SIDE / 2]);
}
