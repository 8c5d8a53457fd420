#include "host/cli/progress.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "host/report/text/format.h"

#define REDRAW_SECONDS 0.2
#define BAR_CELLS 24

progress_bar progress_begin(const char *label) {
    const char *terminal = getenv("TERM");
    double now = clock_seconds();
    return (progress_bar){
        .label = label,
        .started_seconds = now,
        .drawn_seconds = now,
        .enabled = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0),
    };
}

static bool is_due(const progress_bar *bar) {
    return bar->enabled && clock_seconds() - bar->drawn_seconds >= REDRAW_SECONDS;
}

void progress_say(progress_bar *bar, const char *text) {
    if (!is_due(bar))
        return;
    // A line that wrapped could not be erased.
    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    char line[200];
    snprintf(line, sizeof line, "%s %s", bar->label, text);
    fprintf(stderr, "\r%.*s\033[K", window.ws_col ? window.ws_col - 1 : 79, line);
    bar->drawn_seconds = clock_seconds();
    bar->visible = true;
}

void progress_update(void *bar, double fraction) {
    progress_bar *self = bar;
    if (!is_due(self))
        return;
    fraction = fmin(fmax(fraction, 0), 1);
    char cells[BAR_CELLS + 1] = "";
    for (int i = 0; i < BAR_CELLS; i++)
        cells[i] = i + 0.5 < fraction * BAR_CELLS ? '#' : '.';
    char text[128];
    int length = snprintf(text, sizeof text, "[%s] %3.0f%%", cells, floor(100 * fraction));
    double elapsed_seconds = clock_seconds() - self->started_seconds;
    if (fraction > 0.001 && fraction < 1) {
        double left_seconds = ceil(elapsed_seconds * (1 - fraction) / fraction);
        if (left_seconds < 100)
            snprintf(text + length, sizeof text - (size_t)length, ", %.0f s left", left_seconds);
        else
            snprintf(text + length, sizeof text - (size_t)length, ", %s left",
                     format_seconds(left_seconds).text);
    }
    progress_say(self, text);
}

void progress_clear(progress_bar *bar) {
    if (bar->visible)
        fputs("\r\033[K", stderr);
    bar->visible = false;
}
