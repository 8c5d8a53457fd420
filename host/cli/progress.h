// A progress bar with the time remaining. It shows only if standard error is a terminal.
#pragma once

#include <stdbool.h>

typedef struct {
    const char *label;
    double started_seconds, drawn_seconds;
    bool enabled, visible;
} progress_bar;

progress_bar progress_begin(const char *label);
// Cheap to call often. `bar` is a progress_bar.
void progress_update(void *bar, double fraction);
// For work of unknown length.
void progress_say(progress_bar *bar, const char *text);
// Erases the bar, to make room for a message. The next update draws it again.
void progress_clear(progress_bar *bar);
