// Values as they are typed on a command line. Messages quote the text and say what was expected.
#pragma once

#include <stdint.h>

#include "base/failure.h"

// The text may end in k, M or G for powers of 1000.
bool parse_count(const char *text, uint64_t minimum, uint64_t maximum, uint64_t *value,
                 failure *why);
// From 0 to 1, written as "0.01" or "1%".
bool parse_fraction(const char *text, double *value, failure *why);
// true or false, yes or no, on or off, 1 or 0.
bool parse_switch(const char *text, bool *value, failure *why);
// The index of the text among `words`, which end with NULL. Ignores case.
bool parse_choice(const char *text, const char *const *words, uint32_t *index, failure *why);
