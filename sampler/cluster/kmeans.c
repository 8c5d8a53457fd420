#include "sampler/cluster/kmeans.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"

// The points that centres are fitted to: all of them, or a sample that stands for them.
typedef struct {
    point_set points;
    size_t population;
    double total_weight;
    double least_variance; // per dimension; keeps BIC finite when every cluster is a single spot
    float *sample_values;
    double *sample_weights;
} fit_data;

typedef struct {
    uint32_t count;
    float *centres;
    double bic;
} fit;

typedef struct {
    uint32_t centre;
    float distance, second_distance;
} nearest;

kmeans_options kmeans_default_options(void) {
    return (kmeans_options){
        .tries = 5, .iterations = 100, .sample_size = 4096, .bic_threshold = 0.9, .seed = 1};
}

static nearest find_nearest(const fit *model, const float *point, size_t dimensions) {
    uint32_t centre = 0;
    float best = FLT_MAX, second = FLT_MAX;
    for (uint32_t c = 0; c < model->count; c++) {
        float squared = points_squared_distance(point, model->centres + c * dimensions, dimensions);
        if (squared < best) {
            second = best;
            best = squared;
            centre = c;
        } else if (squared < second) {
            second = squared;
        }
    }
    return (nearest){centre, sqrtf(best), sqrtf(second)};
}

// Moves each centre to the mean of its points; one without points stays. Returns the longest move.
static float move_centres(const point_set *points, const nearest *owners, fit *model,
                          float *moves) {
    size_t dimensions = points->dimensions, stride = dimensions + 1;
    double *sums = MEMORY_NEW(double, (model->count * stride));
    float *mean = MEMORY_NEW(float, dimensions);
    for (size_t i = 0; i < points->count; i++) {
        double weight = points_weight(points, i), *sum = sums + owners[i].centre * stride;
        const float *point = points_at(points, i);
        for (size_t d = 0; d < dimensions; d++)
            sum[d] += weight * point[d];
        sum[dimensions] += weight;
    }
    float longest = 0;
    for (uint32_t c = 0; c < model->count; c++) {
        const double *sum = sums + c * stride;
        float *centre = model->centres + c * dimensions;
        for (size_t d = 0; d < dimensions; d++)
            mean[d] = sum[dimensions] > 0 ? (float)(sum[d] / sum[dimensions]) : centre[d];
        moves[c] = sqrtf(points_squared_distance(centre, mean, dimensions));
        longest = fmaxf(longest, moves[c]);
        memcpy(centre, mean, dimensions * sizeof *mean);
    }
    free(mean);
    free(sums);
    return longest;
}

// Lloyd's algorithm with Hamerly's bounds: `owners` holds an upper bound on the distance to the
// point's centre and a lower one on that to any other, and while they do not cross, it stays.
static void refine(const point_set *points, uint32_t iterations, fit *model, nearest *owners) {
    float *moves = MEMORY_NEW(float, model->count);
    for (size_t i = 0; i < points->count; i++)
        owners[i] = find_nearest(model, points_at(points, i), points->dimensions);
    bool changed = true;
    for (uint32_t round = 0; changed && round < iterations; round++) {
        float longest = move_centres(points, owners, model, moves);
        changed = false;
        for (size_t i = 0; i < points->count; i++) {
            nearest *owner = &owners[i];
            owner->distance += moves[owner->centre];
            owner->second_distance -= longest;
            if (owner->distance <= owner->second_distance)
                continue;
            uint32_t before = owner->centre;
            *owner = find_nearest(model, points_at(points, i), points->dimensions);
            changed |= owner->centre != before;
        }
    }
    free(moves);
}

static double start_odds(kmeans_start start, double weight, float squared_gap) {
    if (start == KMEANS_FURTHEST)
        return squared_gap;
    if (start == KMEANS_SAMPLED)
        return squared_gap > 0 ? weight : 0;
    return weight * squared_gap;
}

// The point at which the next centre starts, or the count of points if each already has one.
static size_t draw_start(const point_set *points, const float *squared_gaps, kmeans_start start,
                         random_source *random) {
    double total = 0, greatest = 0;
    size_t chosen = points->count;
    for (size_t i = 0; i < points->count; i++) {
        double odds = start_odds(start, points_weight(points, i), squared_gaps[i]);
        total += odds;
        if (odds > greatest) {
            greatest = odds;
            chosen = i;
        }
    }
    double left = total * random_fraction(random);
    for (size_t i = 0; start != KMEANS_FURTHEST && i < points->count; i++) {
        left -= start_odds(start, points_weight(points, i), squared_gaps[i]);
        if (left < 0)
            return i;
    }
    return chosen;
}

static fit start_centres(const point_set *points, uint32_t k, kmeans_start start,
                         random_source *random) {
    size_t dimensions = points->dimensions;
    fit model = {.centres = MEMORY_NEW(float, (k * dimensions))};
    float *squared_gaps = MEMORY_NEW(float, points->count);
    for (size_t i = 0; i < points->count; i++)
        squared_gaps[i] = FLT_MAX;
    while (model.count < k) {
        size_t next =
            draw_start(points, squared_gaps, model.count ? start : KMEANS_SAMPLED, random);
        if (next == points->count)
            break;
        float *centre = model.centres + model.count++ * dimensions;
        memcpy(centre, points_at(points, next), dimensions * sizeof *centre);
        for (size_t i = 0; i < points->count; i++) {
            float squared = points_squared_distance(centre, points_at(points, i), dimensions);
            squared_gaps[i] = squared < squared_gaps[i] ? squared : squared_gaps[i];
        }
    }
    free(squared_gaps);
    return model;
}

// The log-likelihood of a mixture of spherical Gaussians that share one variance, less half the
// number of its parameters times the logarithm of the number of points.
static double score(const fit_data *data, const fit *model, const nearest *owners) {
    const point_set *points = &data->points;
    double *shares = MEMORY_NEW(double, model->count);
    double squares = 0;
    for (size_t i = 0; i < points->count; i++) {
        double share = points_weight(points, i) / data->total_weight;
        const float *centre = model->centres + owners[i].centre * points->dimensions;
        shares[owners[i].centre] += share;
        squares +=
            share * points_squared_distance(centre, points_at(points, i), points->dimensions);
    }
    double dimensions = (double)points->dimensions, population = (double)data->population;
    double variance = fmax(squares / dimensions, data->least_variance);
    double likelihood = -dimensions / 2 * (log(2 * M_PI * variance) + 1);
    for (uint32_t c = 0; c < model->count; c++)
        likelihood += shares[c] > 0 ? shares[c] * log(shares[c]) : 0;
    free(shares);
    return population * likelihood - model->count * (dimensions + 1) / 2 * log(population);
}

static fit fit_best(const fit_data *data, uint32_t k, const kmeans_options *options) {
    k = k < data->points.count ? k : (uint32_t)data->points.count;
    random_source random = {random_mix(options->seed) + k};
    nearest *owners = MEMORY_NEW(nearest, data->points.count);
    fit best = {0};
    uint32_t tries = 0;
    do {
        fit model = start_centres(&data->points, k, options->start, &random);
        refine(&data->points, options->iterations, &model, owners);
        model.bic = score(data, &model, owners);
        if (!best.centres || model.bic > best.bic) {
            free(best.centres);
            best = model;
        } else {
            free(model.centres);
        }
    } while (++tries < options->tries && k > 1);
    free(owners);
    return best;
}

// Each point's weighted squared distance from the mean of all.
static double *measure_spread(const point_set *points) {
    fit mean = {.count = 1, .centres = MEMORY_NEW(float, points->dimensions)};
    nearest *owners = MEMORY_NEW(nearest, points->count);
    float move = 0;
    move_centres(points, owners, &mean, &move);
    double *spread = MEMORY_NEW(double, points->count);
    for (size_t i = 0; i < points->count; i++)
        spread[i] = points_weight(points, i) *
                    points_squared_distance(mean.centres, points_at(points, i), points->dimensions);
    free(owners);
    free(mean.centres);
    return spread;
}

// A lightweight coreset: half of a point's chance comes from its weight and half from its spread,
// and its new weight undoes that bias. One draw falls in each of `size` equal stretches of chance.
static void take_sample(fit_data *data, const double *spread, double total_spread, size_t size,
                        uint64_t seed) {
    const point_set all = data->points;
    data->sample_values = MEMORY_NEW(float, (size * all.dimensions));
    data->sample_weights = MEMORY_NEW(double, size);
    random_source random = {seed};
    double reached = 0, next_draw = random_fraction(&random), sample_weight = 0;
    size_t taken = 0;
    for (size_t i = 0; i < all.count; i++) {
        double share = points_weight(&all, i) / data->total_weight;
        double chance = total_spread > 0 ? (share + spread[i] / total_spread) / 2 : share;
        for (reached += chance * (double)size; taken < size && next_draw < reached;) {
            memcpy(data->sample_values + taken * all.dimensions, points_at(&all, i),
                   all.dimensions * sizeof(float));
            data->sample_weights[taken++] = share / chance;
            sample_weight += share / chance;
            next_draw = (double)taken + random_fraction(&random);
        }
    }
    data->points = (point_set){data->sample_values, data->sample_weights, taken, all.dimensions};
    data->total_weight = sample_weight;
}

static fit_data prepare(const point_set *points, const kmeans_options *options) {
    fit_data data = {.points = *points, .population = points->count};
    double *spread = measure_spread(points), total_spread = 0;
    for (size_t i = 0; i < points->count; i++) {
        data.total_weight += points_weight(points, i);
        total_spread += spread[i];
    }
    double rounding = fmax(1e-12 * total_spread / data.total_weight, FLT_MIN);
    data.least_variance =
        fmax(options->resolution * options->resolution, rounding) / (double)points->dimensions;
    if (options->sample_size && points->count > options->sample_size)
        take_sample(&data, spread, total_spread, options->sample_size, options->seed);
    free(spread);
    return data;
}

// Gives every point to its nearest centre, and numbers the clusters by their first points.
static kmeans_result label(const point_set *points, const fit *model) {
    size_t dimensions = points->dimensions;
    kmeans_result result = {.labels = MEMORY_NEW(uint32_t, points->count),
                            .representatives = MEMORY_NEW(uint32_t, model->count),
                            .centres = MEMORY_NEW(float, (model->count * dimensions)),
                            .weights = MEMORY_NEW(double, model->count),
                            .bic = model->bic};
    uint32_t *numbers = MEMORY_NEW(uint32_t, model->count); // one more than the label; 0 for none
    float *closest = MEMORY_NEW(float, model->count);
    double total_weight = 0;
    for (size_t i = 0; i < points->count; i++) {
        nearest owner = find_nearest(model, points_at(points, i), dimensions);
        bool first = numbers[owner.centre] == 0;
        if (first) {
            memcpy(result.centres + result.count * dimensions,
                   model->centres + owner.centre * dimensions, dimensions * sizeof(float));
            numbers[owner.centre] = ++result.count;
        }
        uint32_t cluster = result.labels[i] = numbers[owner.centre] - 1;
        if (first || owner.distance < closest[cluster]) {
            closest[cluster] = owner.distance;
            result.representatives[cluster] = (uint32_t)i;
        }
        result.weights[cluster] += points_weight(points, i);
        total_weight += points_weight(points, i);
    }
    for (uint32_t c = 0; c < result.count; c++)
        result.weights[c] /= total_weight;
    free(closest);
    free(numbers);
    return result;
}

double kmeans_good_score(const double *scores, size_t count, double threshold) {
    double worst = INFINITY, best = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        worst = fmin(worst, scores[i]);
        best = fmax(best, scores[i]);
    }
    return fmin(worst + threshold * (best - worst), best);
}

static fit search(const fit_data *data, uint32_t low, uint32_t high,
                  const kmeans_options *options) {
    enum {
        MOST_FITS = 2 + 32 // both ends, and one for each bit of k
    };
    fit fits[MOST_FITS] = {0};
    double scores[MOST_FITS];
    size_t count = 0;
    fits[count++] = fit_best(data, high, options);
    if (low < high)
        fits[count++] = fit_best(data, low, options);
    for (size_t i = 0; i < count; i++)
        scores[i] = fits[i].bic;
    for (high = fits[0].count; low + 1 < high;) {
        uint32_t middle = low + (high - low) / 2;
        fits[count] = fit_best(data, middle, options);
        double bic = scores[count] = fits[count].bic;
        if (bic >= kmeans_good_score(scores, ++count, options->bic_threshold))
            high = middle;
        else
            low = middle;
    }
    double good = kmeans_good_score(scores, count, options->bic_threshold);
    size_t chosen = 0;
    for (size_t i = 1; i < count; i++)
        if (scores[i] >= good && (scores[chosen] < good || fits[i].count < fits[chosen].count))
            chosen = i;
    for (size_t i = 0; i < count; i++)
        if (i != chosen)
            free(fits[i].centres);
    return fits[chosen];
}

static kmeans_result cluster_between(const point_set *points, uint32_t least_k, uint32_t most_k,
                                     const kmeans_options *options) {
    if (points->count == 0)
        return (kmeans_result){0};
    fit_data data = prepare(points, options);
    fit model = search(&data, least_k, most_k, options);
    kmeans_result result = label(points, &model);
    free(model.centres);
    free(data.sample_values);
    free(data.sample_weights);
    return result;
}

kmeans_result kmeans_cluster(const point_set *points, uint32_t k, const kmeans_options *options) {
    return cluster_between(points, k, k, options);
}

kmeans_result kmeans_choose(const point_set *points, uint32_t max_k,
                            const kmeans_options *options) {
    return cluster_between(points, 1, max_k, options);
}

void kmeans_free(kmeans_result *result) {
    free(result->labels);
    free(result->representatives);
    free(result->centres);
    free(result->weights);
    *result = (kmeans_result){0};
}
