#include "base/parse.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool parse_count(const char *text, uint64_t minimum, uint64_t maximum, uint64_t *value,
                 failure *why) {
    char *end = NULL;
    errno = 0;
    *value = strtoull(text, &end, 10);
    uint64_t scale = *end == 'k' ? 1000 : *end == 'M' ? 1000000 : *end == 'G' ? 1000000000 : 1;
    if (!isdigit((unsigned char)*text) || errno || end[scale > 1] ||
        __builtin_mul_overflow(*value, scale, value) || *value < minimum || *value > maximum)
        return failure_set(why, "'%s' is not a whole number from %" PRIu64 " to %" PRIu64, text,
                           minimum, maximum);
    return true;
}

bool parse_fraction(const char *text, double *value, failure *why) {
    char *end = NULL;
    *value = strtod(text, &end);
    bool percent = *end == '%';
    if (percent)
        *value /= 100;
    // A bare 1 is far more likely a forgotten percent sign than a wish for 100%.
    if (end == text || end[percent] || !(*value >= 0 && *value <= 1) || (!percent && *value == 1))
        return failure_set(why, "'%s' is not a share such as 1%% or 0.01", text);
    return true;
}

bool parse_switch(const char *text, bool *value, failure *why) {
    static const char *const WORDS[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};
    uint32_t index = 0;
    if (!parse_choice(text, WORDS, &index, why))
        return failure_set(why, "'%s' is neither true nor false", text);
    *value = index % 2;
    return true;
}

bool parse_choice(const char *text, const char *const *words, uint32_t *index, failure *why) {
    for (*index = 0; words[*index]; ++*index)
        if (strcasecmp(words[*index], text) == 0)
            return true;
    failure_set(why, "'%s' is not one of", text);
    for (; *words; words++) {
        size_t length = strlen(why->message);
        snprintf(why->message + length, sizeof why->message - length, " %s%s", *words,
                 words[1] ? "," : "");
    }
    return false;
}
