#include "host/validate/native_session.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

bool native_session_open(native_session *self, void (*on_wait)(void), failure *why) {
    self->input.descriptor = -1;
    // Programs such as grep recognise /dev/null, and then skip their work.
    self->sink = open("/dev/zero", O_WRONLY | O_CLOEXEC);
    if (self->sink < 0)
        return failure_set(why, "/dev/zero: %s", strerror(errno));
    return repeated_input_open(&self->input, STDIN_FILENO, on_wait, why);
}

const int *native_session_streams(native_session *self) {
    int *streams = self->options.streams;
    streams[STDIN_FILENO] = repeated_input_rewind(&self->input);
    streams[STDOUT_FILENO] = streams[STDERR_FILENO] = self->sink;
    return streams;
}

bool native_session_begin(native_session *self, int output, failure *why) {
    if (self->runs.count > 0) {
        self->first = self->runs.items[0];
        return true;
    }
    native_session_streams(self);
    self->options.streams[STDOUT_FILENO] = output;
    self->options.streams[STDERR_FILENO] = STDERR_FILENO;
    self->options.watch_markers = true;
    return native_run_program(&self->options, &self->first, why);
}

static bool check_alike(const native_session *self, const native_run *run, failure *why) {
    const char *name = self->options.command[0];
    if (run->exit_status != self->first.exit_status)
        return failure_set(why, "%s exited with status %d, and with %d at first", name,
                           run->exit_status, self->first.exit_status);
    return run->has_region == self->first.has_region ||
           failure_set(why, "%s no longer reached its region of interest", name);
}

bool native_session_add_run(native_session *self, failure *why) {
    native_session_streams(self);
    self->options.watch_markers = self->first.has_region;
    native_run run;
    if (!native_run_program(&self->options, &run, why) || !check_alike(self, &run, why))
        return failure_prefix(why, "the program must do the same each time, but when run again");
    VECTOR_PUSH(self->runs, run);
    return true;
}

void native_session_close(native_session *self) {
    repeated_input_close(&self->input);
    if (self->sink >= 0)
        close(self->sink);
    VECTOR_FREE(self->runs);
}
