// Finds the word that a mistyped one was meant to be, for error messages.
#pragma once

#include <stdbool.h>
#include <stddef.h>

// Start as {.typed = WORD}, then offer each valid word. The words must outlive the guess.
typedef struct {
    const char *typed;
    const char *nearest; // the first of the nearest words so far
    size_t distance;     // edits between the two, ignoring case
} spelling_guess;

void spelling_offer(spelling_guess *guess, const char *word);
// Whether the nearest word is near enough to be worth suggesting.
bool spelling_is_close(const spelling_guess *guess);
