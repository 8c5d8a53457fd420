#include "host/study/simpoint_tool.h"

#include <math.h>

#include "base/files/output_file.h"
#include "base/files/text.h"
#include "base/index_map.h"
#include "base/memory.h"
#include "traces/foreign/bbv_file.h"

#define MAX_UNPROJECTED_VALUES 250000000
#define WEIGHT_LINE_BYTES 256

typedef struct {
    size_t portion, column;
    float share;
} sparse_value;

typedef struct {
    const simpoint_request *request;
    VECTOR(float) values;
    VECTOR(double) weights;
    // With no projection, the dimensions are known only at the end.
    index_map columns;
    VECTOR(sparse_value) sparse;
} loader;

static size_t column_of(loader *self, uint64_t block) {
    if (index_map_get(&self->columns, block) == INDEX_NONE)
        index_map_put(&self->columns, block, (uint32_t)self->columns.count);
    return index_map_get(&self->columns, block);
}

static void add_portion(void *context, const bbv_entry *entries, size_t count) {
    loader *self = context;
    size_t dimensions = self->request->dimensions;
    double instructions = 0;
    for (size_t i = 0; i < count; i++)
        instructions += (double)entries[i].instructions;
    for (size_t d = 0; d < dimensions; d++)
        VECTOR_PUSH(self->values, 0);
    for (size_t i = 0; i < count; i++) {
        double share = (double)entries[i].instructions / instructions;
        if (dimensions)
            points_project(self->values.items + self->values.count - dimensions, dimensions,
                           self->request->projection_seed, entries[i].block, share);
        else
            VECTOR_PUSH(self->sparse,
                        (sparse_value){self->weights.count, column_of(self, entries[i].block),
                                       (float)share});
    }
    VECTOR_PUSH(self->weights, self->request->fixed_length ? 1 : instructions);
}

static bool spread_out(loader *self, failure *why) {
    size_t rows = self->weights.count, columns = self->columns.count;
    if (rows * columns > MAX_UNPROJECTED_VALUES)
        return failure_set(why, "%zu intervals of %zu blocks are too many without projection", rows,
                           columns);
    self->values.items = MEMORY_NEW(float, (rows * columns));
    for (size_t i = 0; i < self->sparse.count; i++) {
        sparse_value value = self->sparse.items[i];
        self->values.items[value.portion * columns + value.column] += value.share;
    }
    return true;
}

static bool load_weights(const char *path, double *weights, size_t count, failure *why) {
    char *text = text_read_file(path, (count + 64) * WEIGHT_LINE_BYTES, why);
    if (!text)
        return false;
    size_t found = 0;
    bool ok = true;
    char *rest = NULL;
    for (char *word = strtok_r(text, " \t\n", &rest); ok && word;
         word = strtok_r(NULL, " \t\n", &rest), found++) {
        char *end = NULL;
        double weight = strtod(word, &end);
        if (*end || !(weight >= 1e-100 && weight <= 1e100))
            ok = failure_set(why, "%s: weight %zu is not a positive number", path, found + 1);
        else if (found < count)
            weights[found] = weight;
    }
    free(text);
    return ok && (found == count ||
                  failure_set(why, "%s has %zu weights for %zu intervals", path, found, count));
}

static kmeans_result choose(const simpoint_request *request, const point_set *points) {
    if (request->ks.count == 0 && !request->early)
        return kmeans_choose(points, request->max_k, &request->kmeans);
    k_list ks = request->ks.count ? (k_list){0} : phases_every_k(points, request->max_k);
    for (size_t i = 0; i < request->ks.count; i++)
        VECTOR_PUSH(ks, request->ks.items[i]);
    if (!request->early && ks.count > 1)
        phases_keep_well_formed(points, &ks, &request->kmeans);
    kmeans_result clustering = request->early
                                   ? phases_early(points, &ks, &request->kmeans)
                                   : kmeans_cluster(points, ks.items[0], &request->kmeans);
    VECTOR_FREE(ks);
    return clustering;
}

bool simpoint_analyse(const simpoint_request *request, simpoint_analysis *analysis, failure *why) {
    loader self = {.request = request};
    bool ok = bbv_read(request->vectors_path, add_portion, &self, why) &&
              (request->dimensions || spread_out(&self, why)) &&
              (!request->weights_path ||
               load_weights(request->weights_path, self.weights.items, self.weights.count, why));
    *analysis = (simpoint_analysis){
        .points = {self.values.items, self.weights.items, self.weights.count,
                   request->dimensions ? request->dimensions : self.columns.count},
        .distance_scale = request->dimensions ? sqrt(request->dimensions / 3.0) : 1};
    index_map_free(&self.columns);
    VECTOR_FREE(self.sparse);
    if (ok)
        analysis->clustering = choose(request, &analysis->points);
    return ok;
}

void simpoint_analysis_free(simpoint_analysis *analysis) {
    free((void *)analysis->points.values);
    free((void *)analysis->points.weights);
    kmeans_free(&analysis->clustering);
}

// Whether the clusters heavier than this one fall short of `coverage`.
static bool is_needed(const kmeans_result *clustering, uint32_t cluster, double coverage) {
    const double *weights = clustering->weights;
    double heavier = 0;
    for (uint32_t other = 0; coverage < 1 && other < clustering->count; other++)
        if (weights[other] > weights[cluster] ||
            (weights[other] == weights[cluster] && other < cluster))
            heavier += weights[other];
    return heavier < coverage;
}

static void write_clusters(const kmeans_result *clustering, simpoint_file kind, double coverage,
                           FILE *stream) {
    double covered = 0;
    for (uint32_t cluster = 0; cluster < clustering->count; cluster++)
        covered += is_needed(clustering, cluster, coverage) ? clustering->weights[cluster] : 0;
    for (uint32_t cluster = 0; cluster < clustering->count; cluster++) {
        if (!is_needed(clustering, cluster, coverage))
            continue;
        if (kind == SIMPOINT_POINTS)
            fprintf(stream, "%u %u\n", clustering->representatives[cluster], cluster);
        else
            fprintf(stream, "%g %u\n", clustering->weights[cluster] / covered, cluster);
    }
}

static void write_portions(const simpoint_analysis *analysis, simpoint_file kind, FILE *stream) {
    const point_set *points = &analysis->points;
    double total = 0;
    for (size_t i = 0; i < points->count; i++)
        total += points->weights[i];
    for (size_t i = 0; i < points->count; i++) {
        uint32_t cluster = analysis->clustering.labels[i];
        const float *centre = analysis->clustering.centres + cluster * points->dimensions;
        double squared = points_squared_distance(points_at(points, i), centre, points->dimensions);
        if (kind == SIMPOINT_LABELS)
            fprintf(stream, "%u %g\n", cluster, analysis->distance_scale * sqrt(squared));
        else
            fprintf(stream, "%.17g\n", points->weights[i] / total);
    }
}

static char *covering_path(const char *path, double coverage) {
    return memory_format("%s.lpt%g", path, coverage);
}

static bool write_file(output_file *file, const char *path, const simpoint_analysis *analysis,
                       simpoint_file kind, double coverage, failure *why) {
    char *name = coverage < 1 ? covering_path(path, coverage) : NULL;
    bool opened = output_file_open(file, name ? name : path, why);
    free(name);
    if (!opened)
        return false;
    if (kind <= SIMPOINT_WEIGHTS)
        write_clusters(&analysis->clustering, kind, coverage, file->stream);
    else
        write_portions(analysis, kind, file->stream);
    fflush(file->stream);
    return output_file_check(file, why);
}

bool simpoint_save(const simpoint_analysis *analysis, const char *const paths[SIMPOINT_FILE_KINDS],
                   double coverage, failure *why) {
    output_file files[2 * SIMPOINT_FILE_KINDS] = {0};
    size_t count = 0;
    bool ok = true;
    for (simpoint_file kind = 0; ok && kind < SIMPOINT_FILE_KINDS; kind++) {
        if (!paths[kind])
            continue;
        ok = write_file(&files[count++], paths[kind], analysis, kind, 1, why);
        if (ok && coverage < 1 && kind <= SIMPOINT_WEIGHTS)
            ok = write_file(&files[count++], paths[kind], analysis, kind, coverage, why);
    }
    for (size_t i = 0; i < count; i++) {
        ok = ok && output_file_commit(&files[i], why);
        output_file_discard(&files[i]);
    }
    return ok;
}

void simpoint_list_files(const simpoint_request *request,
                         const char *const paths[SIMPOINT_FILE_KINDS], double coverage,
                         file_uses *uses) {
    file_uses_read(uses, request->vectors_path, "the vectors");
    file_uses_read(uses, request->weights_path, "the vectors' weights");
    for (simpoint_file kind = 0; kind < SIMPOINT_FILE_KINDS; kind++) {
        file_uses_write(uses, paths[kind]);
        if (paths[kind] && coverage < 1 && kind <= SIMPOINT_WEIGHTS) {
            char *path = covering_path(paths[kind], coverage);
            file_uses_write(uses, path);
            free(path);
        }
    }
}
