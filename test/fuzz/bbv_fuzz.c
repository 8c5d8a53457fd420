// Any bytes are either refused with a message, or give points whose weights add up to 1.
#include <math.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "host/study/simpoint_tool.h"

static void check(const simpoint_analysis *analysis) {
    const kmeans_result *clustering = &analysis->clustering;
    double weight = 0;
    for (uint32_t cluster = 0; cluster < clustering->count; cluster++) {
        weight += clustering->weights[cluster];
        if (clustering->labels[clustering->representatives[cluster]] != cluster)
            abort();
    }
    if (!(fabs(weight - 1) < 1e-9))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    int file = memfd_create("bb", 0);
    if (file < 0 || write(file, bytes, size_bytes) != (ssize_t)size_bytes)
        abort();
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    // The length picks the options.
    simpoint_request request = {.vectors_path = path,
                                .dimensions = size_bytes & 1 ? PHASES_DIMENSIONS : 0,
                                .fixed_length = size_bytes & 2,
                                .early = size_bytes & 4,
                                .max_k = 4,
                                .kmeans = kmeans_default_options()};
    request.kmeans.tries = 1;
    request.kmeans.sample_size = 8;
    failure why = {""};
    simpoint_analysis analysis;
    if (simpoint_analyse(&request, &analysis, &why))
        check(&analysis);
    else if (!why.message[0])
        abort();
    simpoint_analysis_free(&analysis);
    close(file);
    return 0;
}
