// Times the region of interest of a program that runs natively. The library in preload/ turns the
// program's markers into calls, and keeps this record in a file that it shares with the host.
#pragma once

#include <stdint.h>

#define STOPWATCH_VARIABLE "TASKLEAP_STOPWATCH" // the path of that file

typedef enum {
    STOPWATCH_ELAPSED,
    STOPWATCH_USER,
    STOPWATCH_KERNEL,
    STOPWATCH_CLOCKS
} stopwatch_clock;

// It runs from the program's start, which counts only if the first marker is taskleap_roi_end.
typedef struct {
    int64_t started_ns[STOPWATCH_CLOCKS], total_ns[STOPWATCH_CLOCKS];
    uint8_t is_locked, is_stopped, has_markers;
} stopwatch;

static inline void stopwatch_stop(stopwatch *self, const int64_t *now_ns) {
    for (int clock = 0; clock < STOPWATCH_CLOCKS && !self->is_stopped; clock++)
        self->total_ns[clock] += now_ns[clock] - self->started_ns[clock];
    self->is_stopped = 1;
}

static inline void stopwatch_start(stopwatch *self, const int64_t *now_ns) {
    for (int clock = 0; clock < STOPWATCH_CLOCKS; clock++)
        if (self->is_stopped || !self->has_markers)
            self->started_ns[clock] = now_ns[clock];
    self->is_stopped = 0;
}
