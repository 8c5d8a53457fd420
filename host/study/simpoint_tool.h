// What `taskleap simpoint` does in place of SimPoint 3.2: from a file of basic-block vectors to
// files of simulation points, weights and labels.
#pragma once

#include "base/failure.h"
#include "base/files/file_uses.h"
#include "sampler/published/phases.h"

typedef struct {
    const char *vectors_path;
    const char *weights_path; // one weight for each portion; may be NULL
    uint32_t dimensions;      // 0 for no projection
    uint64_t projection_seed;
    bool fixed_length; // else a portion weighs as much as its instructions
    k_list ks;         // to choose from; empty to search up to `max_k`
    uint32_t max_k;
    bool early;
    kmeans_options kmeans;
} simpoint_request;

typedef struct {
    point_set points;
    kmeans_result clustering;
    double distance_scale; // to the distances that SimPoint 3.2's projection gives
} simpoint_analysis;

typedef enum {
    SIMPOINT_POINTS,
    SIMPOINT_WEIGHTS,
    SIMPOINT_LABELS,
    SIMPOINT_VECTOR_WEIGHTS,
    SIMPOINT_FILE_KINDS
} simpoint_file;

// Release `analysis` with simpoint_analysis_free, whether or not this succeeds.
bool simpoint_analyse(const simpoint_request *request, simpoint_analysis *analysis, failure *why);
void simpoint_analysis_free(simpoint_analysis *analysis);

// Writes the files whose paths are not NULL; if one cannot be written, none is replaced. With a
// `coverage` below 1, the points and weights of the heaviest clusters that reach it also go to
// files whose names end in ".lpt" and the coverage.
bool simpoint_save(const simpoint_analysis *analysis, const char *const paths[SIMPOINT_FILE_KINDS],
                   double coverage, failure *why);
// Adds the files that those two read and write.
void simpoint_list_files(const simpoint_request *request,
                         const char *const paths[SIMPOINT_FILE_KINDS], double coverage,
                         file_uses *uses);
