#include "host/report/text/format.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

formatted format_count(uint64_t count) {
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    formatted result = {""};
    char *next = result.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *next++ = ',';
        *next++ = digits[i];
    }
    return result;
}

static formatted with_unit(double value, const char *unit) {
    double size = fabs(value);
    int decimals = size >= 99.95 || size == 0 ? 0 : size >= 9.995 ? 1 : size >= 0.9995 ? 2 : 3;
    formatted result;
    snprintf(result.text, sizeof result.text, "%.*f%s", decimals, value, unit);
    return result;
}

// `units` ends with NULL, and each is `step` times the one before.
static formatted scaled(double value, double step, const char *const *units) {
    for (; fabs(value) >= step - 0.5 && units[1]; units++)
        value /= step;
    return with_unit(value, *units);
}

formatted format_digits(double value) {
    return with_unit(value, "");
}

formatted format_short(double value) {
    if (value >= 0 && value < 1000 && value == floor(value))
        return format_count((uint64_t)value);
    return scaled(value, 1000, (const char *const[]){"", " k", " M", " G", " T", NULL});
}

formatted format_seconds(double seconds) {
    if (seconds == 0)
        return with_unit(0, " s");
    if (seconds < 99.5)
        return scaled(seconds * 1e9, 1000, (const char *const[]){" ns", " us", " ms", " s", NULL});
    formatted result;
    long whole = lround(seconds);
    if (whole < 3600)
        snprintf(result.text, sizeof result.text, "%ld min %02ld s", whole / 60, whole % 60);
    else
        snprintf(result.text, sizeof result.text, "%ld h %02ld min", whole / 3600, whole / 60 % 60);
    return result;
}

formatted format_bytes(double size_bytes) {
    return scaled(size_bytes, 1024, (const char *const[]){" B", " KiB", " MiB", " GiB", NULL});
}

formatted format_percent(double fraction) {
    double percent = 100 * fraction;
    formatted result;
    snprintf(result.text, sizeof result.text, "%.*f%%", fabs(percent) >= 9.995 ? 1 : 2, percent);
    return result;
}
