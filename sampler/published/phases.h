// SimPoint's ways to choose a clustering of a program's portions, and a point to stand for each
// cluster (Perelman, Hamerly and Calder, "Picking Statistically Valid and Early Simulation Points")
//. The points are in the order of execution. Release each result with kmeans_free.
#pragma once

#include "base/vector.h"
#include "sampler/cluster/kmeans.h"

#define PHASES_DIMENSIONS 15
// The paper's, for its Early and Variance algorithms. SimPoint 3.2 has 0.9.
#define PHASES_BIC_THRESHOLD 0.8

typedef VECTOR(uint32_t) k_list;

// 1 to `max_k`, or to the number of points if that is less. Release with VECTOR_FREE.
k_list phases_every_k(const point_set *points, uint32_t max_k);

// Leaves only those of `ks`, which is not empty, whose BIC is good enough.
void phases_keep_well_formed(const point_set *points, k_list *ks, const kmeans_options *options);

// Early SimPoint: the first of `ks` whose BIC is good enough once it is marked down for a cluster
// that starts late. Its representatives all come before a cut-off that is as early as can be.
kmeans_result phases_early(const point_set *points, const k_list *ks,
                           const kmeans_options *options);

// Exact counts leave many points equally near to a centre, and the first of them is often a cold
// start. This takes the middle one, by weight, instead.
void phases_prefer_middle(const point_set *points, kmeans_result *clustering);

// The parametric bootstrap. `samples` has `draws` rows, each with the CPI of one random portion
// from each cluster. Returns the bound on one such estimate's relative error, at 95% confidence.
double phases_error_bound(const kmeans_result *clustering, const double *samples, size_t draws);
