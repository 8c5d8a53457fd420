// Sorts a trace's units into clusters of like behaviour. Nothing here depends on a machine, so one
// clustering serves a whole sweep.
#pragma once

#include "models/profile/catalog.h"

typedef enum {
    CLUSTER_DBSCAN,
    CLUSTER_KMEANS,
    CLUSTER_TYPE
} cluster_method;

typedef struct {
    uint32_t *of_unit; // 0 for a unit without instructions
    uint32_t count;
} unit_clusters;

// TaskPoint's three clusterings. DBSCAN and k-means work on basic-block vectors.
unit_clusters clusters_find(const unit_catalog *catalog, cluster_method method, uint64_t seed);

// A signature is a unit's basic-block vector, projected, and its locality and branch entropy. Units
// that share no code are about 1.4 apart.
#define SIGNATURE_DIMENSIONS 24
void clusters_signature(const profile_summary *summary, const code_table *code, float *signature);

// Up to a few dozen tight clusters of signatures.
unit_clusters clusters_by_signature(const unit_catalog *catalog, uint64_t seed);

typedef struct {
    float centre[SIGNATURE_DIMENSIONS];
    double radius; // the root mean square of its units' distances from the centre
} cluster_shape;

// One per cluster of clusters_by_signature. Release with free().
cluster_shape *clusters_shapes(const unit_catalog *catalog, const unit_clusters *clusters);
