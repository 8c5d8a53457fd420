// Any file is either refused with a message or simulated. Checksums would turn nearly every input
// away, so one that does not start like a trace is instead a list of changes to the contents of a
// fixture's frames, which are then packed again with good checksums.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "host/sim/simulate.h"
#include "models/machine/machine_file.h"
#include "traces/format/container.h"

#define CHANGE_BYTES 4           // frame, offset (two), value
#define MOST_INSTRUCTIONS 400000 // changed counts could ask for very many

static void change_frame(byte_vector *plain, size_t frame, size_t frame_count, const uint8_t *bytes,
                         size_t size_bytes) {
    for (; size_bytes >= CHANGE_BYTES && plain->count > 0; size_bytes -= CHANGE_BYTES) {
        if (bytes[0] % frame_count == frame)
            plain->items[(bytes[1] | (size_t)bytes[2] << 8) % plain->count] = bytes[3];
        bytes += CHANGE_BYTES;
    }
}

static bool write_changed_fixture(const char *path, const uint8_t *bytes, size_t size_bytes,
                                  failure *why) {
    container_reader fixture;
    container_writer copy;
    container_scratch scratch = {0};
    byte_vector plain = {0};
    const char *name = size_bytes % 2 ? "test/fixtures/format1.tlt" : "test/fixtures/format2.tlt";
    bool written =
        container_open(&fixture, name, why) && container_create(&copy, path, fixture.format, why);
    for (size_t i = 0; written && i < fixture.frames.count; i++) {
        const container_frame *frame = &fixture.frames.items[i];
        plain.count = 0;
        written = container_read(&fixture, frame, &scratch, &plain, why);
        change_frame(&plain, i, fixture.frames.count, bytes, size_bytes);
        written = written && container_write(&copy, frame->kind, frame->units, &plain, why);
    }
    VECTOR_FREE(plain);
    container_scratch_free(&scratch);
    container_close(&fixture);
    return written && container_commit(&copy, why);
}

static bool use(trace_reader *trace, failure *why) {
    sim_request request = {.cores = 3, .backend = "native", .sampling = sampler_default_options()};
    request.sampling.method = "model";
    sim_result result = {0};
    bool used = trace_reader_verify(trace, why) && machine_load("low-power", &request.arch, why) &&
                (trace_reader_summary(trace)->instructions > MOST_INSTRUCTIONS ||
                 simulate(trace, &request, &result, why));
    sim_result_free(&result);
    return used;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    // In memory if possible, as every input is synchronised to the disk.
    char *path = memory_format("%s/taskleap-trace-fuzz-%d.tlt",
                               access("/dev/shm", W_OK) == 0 ? "/dev/shm" : P_tmpdir, getpid());
    failure why = {""};
    bool is_file = size_bytes >= 4 && memcmp(bytes, "\x89TLT", 4) == 0;
    if (!(is_file ? output_file_save(path, bytes, size_bytes, &why)
                  : write_changed_fixture(path, bytes, size_bytes, &why)))
        abort();
    trace_reader *trace = trace_reader_open(path, &why);
    unlink(path);
    if (!(trace && use(trace, &why)) && !why.message[0])
        abort();
    trace_reader_close(trace);
    free(path);
    return 0;
}
