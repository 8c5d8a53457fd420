// Runs one command natively again and again, each time with the same input.
#pragma once

#include "host/validate/native_times.h"
#include "host/validate/repeated_input.h"

typedef struct {
    native_options options; // the caller's to fill in, but for `streams` and `watch_markers`
    repeated_input input;
    int sink; // takes the output of all runs but the first
    native_runs runs;
    native_run first;
} native_session;

// `on_wait` is that of repeated_input_open. Close the session even if this fails.
bool native_session_open(native_session *self, void (*on_wait)(void), failure *why);
// Unless there are runs already, makes one that is not timed. It fills the file cache, finds out
// whether there are markers, and writes to `output` and to our standard error.
bool native_session_begin(native_session *self, int output, failure *why);
bool native_session_add_run(native_session *self, failure *why);
// The standard streams for one more run, such as the recorder's.
const int *native_session_streams(native_session *self);
void native_session_close(native_session *self);
