#include "host/study/stored_clusters.h"

#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "base/files/output_file.h"
#include "base/memory.h"
#include "host/study/store.h"

// The file is this and a label for each unit. Its key holds the program's build, and one that
// cannot be read is made anew.
typedef struct {
    uint32_t cluster_count, checksum;
} file_header;

static uint32_t checksum_of(const unit_clusters *clusters, size_t units) {
    return (uint32_t)crc32_z(clusters->count, (const Bytef *)clusters->of_unit,
                             units * sizeof *clusters->of_unit);
}

static bool load(const char *path, size_t units, unit_clusters *clusters) {
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    file_header header = {0};
    bool whole = fread(&header, sizeof header, 1, file) == 1;
    unit_clusters read = {.of_unit = MEMORY_NEW(uint32_t, units), .count = header.cluster_count};
    whole = whole && fread(read.of_unit, sizeof *read.of_unit, units, file) == units &&
            checksum_of(&read, units) == header.checksum;
    fclose(file);
    if (whole)
        *clusters = read;
    else
        free(read.of_unit);
    return whole;
}

static bool save(const char *folder, const char *path, size_t units, const unit_clusters *clusters,
                 failure *why) {
    char *part = memory_format("%s/clusters", folder);
    output_file file;
    bool opened = store_create(part, why) && output_file_open(&file, path, why);
    free(part);
    if (!opened)
        return false;
    file_header header = {clusters->count, checksum_of(clusters, units)};
    fwrite(&header, sizeof header, 1, file.stream);
    fwrite(clusters->of_unit, sizeof *clusters->of_unit, units, file.stream);
    return output_file_commit(&file, why);
}

bool stored_clusters_get(const char *folder, uint64_t key, trace_reader *trace,
                         sampler_options *options, failure *why) {
    size_t units = trace_reader_graph(trace)->unit_count;
    char *path = store_path(folder, "clusters", key, "bin");
    int claim = store_claim(folder, key);
    unit_clusters clusters = {0};
    bool done = load(path, units, &clusters) ||
                (sampler_cluster(options, trace, &clusters, why) &&
                 (!clusters.of_unit || save(folder, path, units, &clusters, why)));
    options->clusters = clusters;
    close(claim);
    free(path);
    return done;
}
