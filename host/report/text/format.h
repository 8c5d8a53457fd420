// Numbers for people to read. The text is returned by value, for use as `format_x(n).text` within
// one expression.
#pragma once

#include <stdint.h>

typedef struct {
    char text[40];
} formatted;

formatted format_count(uint64_t count);    // 1,234,567
formatted format_short(double value);      // 1.23 M
formatted format_digits(double value);     // three digits or more: 0.123, 12.3, 1234
formatted format_seconds(double seconds);  // 1.23 ms, 45.6 s, 2 min 05 s, 1 h 02 min
formatted format_bytes(double size_bytes); // 1.23 MiB
formatted format_percent(double fraction); // 12.3%
