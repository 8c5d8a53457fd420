#include "host/validate/repeated_input.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define MOST_KEPT_BYTES (1L << 30)
#define PATIENCE_MILLISECONDS 2000

static bool copy_to_end(int source, int copy, void (*on_wait)(void), failure *why) {
    char buffer[65536];
    for (long kept_bytes = 0; kept_bytes <= MOST_KEPT_BYTES;) {
        struct pollfd readable = {source, POLLIN, 0};
        if (poll(&readable, 1, on_wait ? PATIENCE_MILLISECONDS : -1) == 0 && on_wait) {
            on_wait();
            on_wait = NULL;
            continue;
        }
        ssize_t got = read(source, buffer, sizeof buffer);
        if (got == 0)
            return true;
        if (got < 0 || write(copy, buffer, (size_t)got) != got)
            return failure_set(why, "cannot keep standard input for each run: %s", strerror(errno));
        kept_bytes += got;
    }
    return failure_set(why, "standard input has over 1 GiB, too much to keep for each run: "
                            "redirect it from a file");
}

bool repeated_input_open(repeated_input *self, int source, void (*on_wait)(void), failure *why) {
    off_t start = lseek(source, 0, SEEK_CUR);
    bool is_terminal = isatty(source), is_file = start >= 0 && !is_terminal;
    *self = (repeated_input){
        .descriptor =
            is_file ? fcntl(source, F_DUPFD_CLOEXEC, 0) : memfd_create("input", MFD_CLOEXEC),
        .start = is_file ? start : 0,
    };
    if (self->descriptor < 0)
        return failure_set(why, "cannot keep standard input for each run: %s", strerror(errno));
    return is_file || is_terminal || copy_to_end(source, self->descriptor, on_wait, why);
}

int repeated_input_rewind(const repeated_input *self) {
    lseek(self->descriptor, self->start, SEEK_SET);
    return self->descriptor;
}

void repeated_input_close(repeated_input *self) {
    if (self->descriptor >= 0)
        close(self->descriptor);
    self->descriptor = -1;
}
