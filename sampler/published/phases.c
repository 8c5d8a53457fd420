#include "sampler/published/phases.h"

#include <math.h>
#include <stdbool.h>

#include "base/memory.h"

#define LATENESS_DIVISOR 10   // the paper's w: lateness costs a tenth of the BIC at most
#define CUT_OFF_SHARE 0.01    // of the last cluster, nearest its centre, that may be the cut-off
#define EQUAL_DISTANCE 0.0005 // far less than sets two behaviours apart
#define NORMAL_95 1.96

k_list phases_every_k(const point_set *points, uint32_t max_k) {
    k_list ks = {0};
    for (uint32_t k = 1; k <= max_k && (k == 1 || k <= points->count); k++)
        VECTOR_PUSH(ks, k);
    return ks;
}

static float distance_to_centre(const point_set *points, const kmeans_result *clustering,
                                size_t index) {
    const float *centre = clustering->centres + clustering->labels[index] * points->dimensions;
    return sqrtf(points_squared_distance(points_at(points, index), centre, points->dimensions));
}

// How far into the program the last cluster first appears. Clusters are numbered in that order.
static double start_of_last_cluster(const point_set *points, const kmeans_result *clustering) {
    double before = 0, total = 0;
    bool started = false;
    for (size_t i = 0; i < points->count; i++) {
        started |= clustering->labels[i] == clustering->count - 1;
        before += started ? 0 : points_weight(points, i);
        total += points_weight(points, i);
    }
    return before / total;
}

static void keep_good(const point_set *points, k_list *ks, const kmeans_options *options,
                      bool early) {
    double *scores = MEMORY_NEW(double, ks->count);
    for (size_t i = 0; i < ks->count; i++) {
        kmeans_result clustering = kmeans_cluster(points, ks->items[i], options);
        double lateness = early ? start_of_last_cluster(points, &clustering) : 0;
        // The paper's product, written so that it marks a negative BIC down too.
        scores[i] = clustering.bic - fabs(clustering.bic) * lateness / LATENESS_DIVISOR;
        kmeans_free(&clustering);
    }
    double good = kmeans_good_score(scores, ks->count, options->bic_threshold);
    size_t kept = 0;
    for (size_t i = 0; i < ks->count; i++)
        if (scores[i] >= good)
            ks->items[kept++] = ks->items[i];
    ks->count = kept;
    free(scores);
}

void phases_keep_well_formed(const point_set *points, k_list *ks, const kmeans_options *options) {
    keep_good(points, ks, options, false);
}

static int compare_floats(const void *a, const void *b) {
    float left = *(const float *)a, right = *(const float *)b;
    return (left > right) - (left < right);
}

// The earliest of the last cluster's points that are nearest to its centre.
static size_t find_cut_off(const point_set *points, const kmeans_result *clustering) {
    uint32_t last = clustering->count - 1;
    float *distances = MEMORY_NEW(float, points->count);
    size_t members = 0;
    for (size_t i = 0; i < points->count; i++)
        if (clustering->labels[i] == last)
            distances[members++] = distance_to_centre(points, clustering, i);
    qsort(distances, members, sizeof *distances, compare_floats);
    float limit = distances[(size_t)(CUT_OFF_SHARE * (double)(members - 1))];
    free(distances);
    size_t cut_off = 0;
    while (clustering->labels[cut_off] != last ||
           distance_to_centre(points, clustering, cut_off) > limit)
        cut_off++;
    return cut_off;
}

kmeans_result phases_early(const point_set *points, const k_list *ks,
                           const kmeans_options *options) {
    k_list good = {0};
    for (size_t i = 0; i < ks->count; i++)
        VECTOR_PUSH(good, ks->items[i]);
    keep_good(points, &good, options, true);
    kmeans_result clustering = kmeans_cluster(points, good.count ? good.items[0] : 1, options);
    VECTOR_FREE(good);

    size_t cut_off = find_cut_off(points, &clustering);
    for (size_t i = 0; i <= cut_off; i++) {
        uint32_t *chosen = &clustering.representatives[clustering.labels[i]];
        if (*chosen > cut_off || distance_to_centre(points, &clustering, i) <
                                     distance_to_centre(points, &clustering, *chosen))
            *chosen = (uint32_t)i;
    }
    return clustering;
}

void phases_prefer_middle(const point_set *points, kmeans_result *clustering) {
    double *tied_weights = MEMORY_NEW(double, points->count);
    double *to_middle = MEMORY_NEW(double, clustering->count);
    for (size_t i = 0; i < points->count; i++) {
        uint32_t cluster = clustering->labels[i];
        float least = distance_to_centre(points, clustering, clustering->representatives[cluster]);
        if (distance_to_centre(points, clustering, i) <= least + EQUAL_DISTANCE)
            tied_weights[i] = points_weight(points, i);
        to_middle[cluster] += tied_weights[i] / 2;
    }
    for (size_t i = 0; i < points->count; i++) {
        uint32_t cluster = clustering->labels[i];
        if (tied_weights[i] > 0 && to_middle[cluster] >= 0)
            clustering->representatives[cluster] = (uint32_t)i;
        to_middle[cluster] -= tied_weights[i];
    }
    free(to_middle);
    free(tied_weights);
}

double phases_error_bound(const kmeans_result *clustering, const double *samples, size_t draws) {
    double mean = 0, squares = 0; // Welford's running sums
    for (size_t draw = 0; draw < draws; draw++) {
        double estimate = 0;
        for (uint32_t cluster = 0; cluster < clustering->count; cluster++)
            estimate += clustering->weights[cluster] * samples[draw * clustering->count + cluster];
        double surprise = estimate - mean;
        mean += surprise / (double)(draw + 1);
        squares += surprise * (estimate - mean);
    }
    return mean > 0 ? NORMAL_95 * sqrt(squares / (double)(draws - 1)) / mean : 0;
}
