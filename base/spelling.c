#include "base/spelling.h"

#include <ctype.h>
#include <string.h>

#define MAX_LETTERS 64 // the rest of a longer word is not compared

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool same(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

// Insertions, deletions, replacements and swaps of neighbours each count one.
static size_t edit_distance(const char *a, const char *b) {
    size_t rows = strnlen(a, MAX_LETTERS), columns = strnlen(b, MAX_LETTERS);
    size_t cost[MAX_LETTERS + 1][MAX_LETTERS + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[rows][columns];
}

void spelling_offer(spelling_guess *guess, const char *word) {
    size_t distance = edit_distance(guess->typed, word);
    if (!guess->nearest || distance < guess->distance) {
        guess->nearest = word;
        guess->distance = distance;
    }
}

bool spelling_is_close(const spelling_guess *guess) {
    return guess->nearest && guess->distance <= 1 + strlen(guess->typed) / 4;
}
