#include "sampler/cluster/clusters.h"

#include <math.h>

#include "base/memory.h"
#include "base/processors.h"
#include "sampler/cluster/dbscan.h"
#include "sampler/cluster/kmeans.h"

#define BBV_DIMENSIONS 16
#define TASKPOINT_MAX_K 20 // the paper's

#define SIGNATURE_CODE_DIMENSIONS 18
#define SIGNATURE_SEED 1
#define SIGNATURE_MAX_CLUSTERS 32
#define SIGNATURE_RESOLUTION 0.02 // clusters whose centres are closer than this become one
#define SHAPE_SAMPLE_KINDS 4000

static double instructions_in(const code_table *code, profile_block entry) {
    return (double)entry.executions * code->blocks[entry.block].instructions;
}

static double instructions_of(const profile_summary *summary, const code_table *code) {
    double instructions = 0;
    for (size_t i = 0; i < summary->blocks.count; i++)
        instructions += instructions_in(code, summary->blocks.items[i]);
    return instructions;
}

static void project(const profile_summary *summary, const code_table *code, double divisor,
                    uint64_t seed, float *point, size_t dimensions) {
    for (size_t i = 0; i < summary->blocks.count; i++)
        points_project(point, dimensions, seed, summary->blocks.items[i].block,
                       instructions_in(code, summary->blocks.items[i]) / divisor);
}

void clusters_signature(const profile_summary *summary, const code_table *code, float *signature) {
    memset(signature, 0, SIGNATURE_DIMENSIONS * sizeof *signature);
    // Scaled to length 1, not sum 1, or all code that is spread over many blocks would look alike.
    double squares = 0;
    for (size_t i = 0; i < summary->blocks.count; i++)
        squares += pow(instructions_in(code, summary->blocks.items[i]), 2);
    project(summary, code, sqrt(squares), SIGNATURE_SEED, signature, SIGNATURE_CODE_DIMENSIONS);

    // Events per instruction, under a root because the first few matter most.
    const double events[SIGNATURE_DIMENSIONS - SIGNATURE_CODE_DIMENSIONS] = {
        (double)summary->reuse.first_touches,
        statstack_capacity_misses(&summary->reuse, 8),  // 32 KiB
        statstack_capacity_misses(&summary->reuse, 64), // 256 KiB
        (double)summary->chained_far_loads,
        (double)summary->entropy_sum,
        4, // filling and draining the pipeline, which tells short units from long ones
    };
    double instructions = instructions_of(summary, code);
    for (size_t i = 0; i < COUNT_OF(events); i++)
        signature[SIGNATURE_CODE_DIMENSIONS + i] = (float)sqrt(2 * events[i] / instructions);
}

typedef struct {
    const unit_catalog *catalog;
    bool signatures;
    uint64_t seed;
    size_t dimensions;
    float *values;
    double *weights;
} kind_points;

static void place_kinds(void *context, size_t first, size_t end) {
    const kind_points *points = context;
    const unit_catalog *catalog = points->catalog;
    const code_table *code = trace_reader_code(catalog->trace);
    profile_summary summary = {0};
    for (size_t kind = first; kind < end; kind++) {
        catalog_summary(catalog, (uint32_t)kind, &summary);
        double instructions = instructions_of(&summary, code);
        points->weights[kind] =
            catalog->kinds.items[kind].unit_count * (points->signatures ? instructions : 1);
        float *point = points->values + kind * points->dimensions;
        if (points->signatures)
            clusters_signature(&summary, code, point);
        else
            project(&summary, code, instructions, points->seed, point, points->dimensions);
    }
    VECTOR_FREE(summary.blocks);
}

// One point per kind. For signatures it weighs its units' instructions, and otherwise their number.
static point_set points_of(const unit_catalog *catalog, bool signatures, uint64_t seed) {
    size_t count = catalog->kinds.count;
    size_t dimensions = signatures ? SIGNATURE_DIMENSIONS : BBV_DIMENSIONS;
    kind_points points = {.catalog = catalog,
                          .signatures = signatures,
                          .seed = seed,
                          .dimensions = dimensions,
                          .values = memory_zeroed(count * dimensions, sizeof(float)),
                          .weights = MEMORY_NEW(double, count)};
    processors_share(count, place_kinds, &points);
    return (point_set){points.values, points.weights, count, dimensions};
}

static void free_points(point_set *points) {
    free((void *)points->values);
    free((void *)points->weights);
}

// Numbers the clusters in order of their first units. A unit with no label, as DBSCAN's noise has
// none, joins the others like it of its task type.
static unit_clusters label_units(const unit_catalog *catalog, const uint32_t *kind_labels,
                                 uint32_t label_count) {
    const task_graph *graph = trace_reader_graph(catalog->trace);
    unit_clusters clusters = {.of_unit = MEMORY_NEW(uint32_t, graph->unit_count)};
    uint32_t *numbers = MEMORY_NEW(uint32_t, (size_t)label_count + graph->type_count); // from 1
    for (uint32_t unit = 0; unit < graph->unit_count; unit++) {
        uint32_t kind = catalog->kind_of[unit];
        if (kind == GRAPH_NONE)
            continue;
        uint32_t label = kind_labels && kind_labels[kind] != DBSCAN_NOISE
                             ? kind_labels[kind]
                             : label_count + graph->tasks[graph->units[unit].task].type;
        if (!numbers[label])
            numbers[label] = ++clusters.count;
        clusters.of_unit[unit] = numbers[label] - 1;
    }
    free(numbers);
    return clusters;
}

unit_clusters clusters_find(const unit_catalog *catalog, cluster_method method, uint64_t seed) {
    if (method == CLUSTER_TYPE)
        return label_units(catalog, NULL, 0);
    point_set points = points_of(catalog, false, seed);
    unit_clusters clusters;
    if (method == CLUSTER_KMEANS) {
        kmeans_options options = kmeans_default_options();
        options.seed = seed;
        kmeans_result result = kmeans_choose(&points, TASKPOINT_MAX_K, &options);
        clusters = label_units(catalog, result.labels, result.count);
        kmeans_free(&result);
    } else {
        dbscan_options options = dbscan_default_options();
        options.seed = seed;
        dbscan_result result = dbscan_cluster(&points, &options);
        clusters = label_units(catalog, result.labels, result.count);
        dbscan_free(&result);
    }
    free_points(&points);
    return clusters;
}

unit_clusters clusters_by_signature(const unit_catalog *catalog, uint64_t seed) {
    point_set points = points_of(catalog, true, seed);
    kmeans_options options = kmeans_default_options();
    options.seed = seed;
    options.tries = 1;
    options.iterations = 8;
    options.sample_size = 2048;
    kmeans_result result = kmeans_cluster(&points, SIGNATURE_MAX_CLUSTERS, &options);

    uint32_t joins[SIGNATURE_MAX_CLUSTERS];
    point_set centres = {result.centres, NULL, result.count, SIGNATURE_DIMENSIONS};
    for (uint32_t cluster = 0; cluster < result.count; cluster++) {
        joins[cluster] = cluster;
        for (uint32_t other = 0; other < cluster && joins[cluster] == cluster; other++)
            if (joins[other] == other &&
                points_squared_distance(points_at(&centres, cluster), points_at(&centres, other),
                                        points.dimensions) <
                    SIGNATURE_RESOLUTION * SIGNATURE_RESOLUTION)
                joins[cluster] = other;
    }
    for (size_t kind = 0; kind < points.count; kind++)
        result.labels[kind] = joins[result.labels[kind]];
    unit_clusters clusters = label_units(catalog, result.labels, result.count);
    kmeans_free(&result);
    free_points(&points);
    return clusters;
}

typedef struct {
    double weight, squares, sums[SIGNATURE_DIMENSIONS];
    size_t kinds_seen;
} shape_sums;

cluster_shape *clusters_shapes(const unit_catalog *catalog, const unit_clusters *clusters) {
    const code_table *code = trace_reader_code(catalog->trace);
    shape_sums *totals = MEMORY_NEW(shape_sums, clusters->count);
    size_t stride = 1 + catalog->kinds.count / SHAPE_SAMPLE_KINDS;
    profile_summary summary = {0};
    for (uint32_t kind = 0; kind < catalog->kinds.count; kind++) {
        shape_sums *total = &totals[clusters->of_unit[catalog->kinds.items[kind].unit]];
        if (total->kinds_seen++ % stride)
            continue;
        float signature[SIGNATURE_DIMENSIONS];
        catalog_summary(catalog, kind, &summary);
        clusters_signature(&summary, code, signature);
        double weight = catalog->kinds.items[kind].unit_count * instructions_of(&summary, code);
        total->weight += weight;
        for (int d = 0; d < SIGNATURE_DIMENSIONS; d++) {
            total->sums[d] += weight * signature[d];
            total->squares += weight * signature[d] * signature[d];
        }
    }
    cluster_shape *shapes = MEMORY_NEW(cluster_shape, clusters->count);
    for (uint32_t cluster = 0; cluster < clusters->count; cluster++) {
        double weight = fmax(totals[cluster].weight, 1);
        double variance = totals[cluster].squares / weight;
        for (int d = 0; d < SIGNATURE_DIMENSIONS; d++) {
            double mean = totals[cluster].sums[d] / weight;
            shapes[cluster].centre[d] = (float)mean;
            variance -= mean * mean;
        }
        shapes[cluster].radius = sqrt(fmax(variance, 0));
    }
    VECTOR_FREE(summary.blocks);
    free(totals);
    return shapes;
}
