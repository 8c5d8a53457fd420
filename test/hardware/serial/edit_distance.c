// Levenshtein's distance between two random strings, a row at a time.
#include "test/hardware/common.h"

#define LENGTH 5600

static int least(int a, int b) {
    return a < b ? a : b;
}

int main(void) {
    char *a = NEW(char, LENGTH), *b = NEW(char, LENGTH);
    int *above = NEW(int, LENGTH + 1), *row = NEW(int, LENGTH + 1);
    uint64_t state = 1;
    for (int i = 0; i < LENGTH; i++) {
        a[i] = "ACGT"[next_random(&state) % 4];
        b[i] = "ACGT"[next_random(&state) % 4];
    }
    for (int j = 0; j <= LENGTH; j++)
        above[j] = j;
    for (int i = 1; i <= LENGTH; i++) {
        row[0] = i;
        for (int j = 1; j <= LENGTH; j++)
            row[j] = least(least(above[j], row[j - 1]) + 1, above[j - 1] + (a[i - 1] != b[j - 1]));
        int *old = above;
        above = row, row = old;
    }
    printf("%d\n", above[LENGTH]);
}
