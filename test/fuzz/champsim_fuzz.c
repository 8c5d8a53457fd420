// Any bytes are either refused with a message, or import to a sound trace that exports to as many
// instructions.
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"
#include "models/profile/profiler.h"
#include "traces/foreign/champsim.h"

#define MOST_INSTRUCTIONS 5000 // a few compressed bytes can stand for very many

static void check_trace(const char *path, uint64_t instructions) {
    failure why;
    champsim_counts counts;
    trace_reader *trace = trace_reader_open(path, &why);
    if (!trace || !trace_reader_verify(trace, &why) ||
        !champsim_export(trace, "/dev/null", (champsim_range){0}, &counts, &why) ||
        counts.instructions != instructions)
        abort();
    trace_reader_close(trace);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    int input = memfd_create("input", 0);
    if (input < 0 || write(input, bytes, size_bytes) != (ssize_t)size_bytes)
        abort();
    char *input_path = memory_format("/proc/self/fd/%d", input);
    char *trace_path = memory_format(P_tmpdir "/taskleap-champsim-fuzz-%d.tlt", getpid());
    trace_writer_options options = {.profile = profiler_describe,
                                    .profile_context = profiler_create()};
    failure why = {""};
    champsim_counts counts;
    if (champsim_import(input_path, trace_path, (champsim_range){0, MOST_INSTRUCTIONS}, &options,
                        &counts, &why))
        check_trace(trace_path, counts.instructions);
    else if (!why.message[0] || access(trace_path, F_OK) == 0)
        abort();
    unlink(trace_path);
    profiler_destroy(options.profile_context);
    free(trace_path);
    free(input_path);
    close(input);
    return 0;
}
