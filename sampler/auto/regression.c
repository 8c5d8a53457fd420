#include "sampler/auto/regression.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

// Of the standard deviations. The prior is log-normal.
static const double scales[] = {0.16, 0.4, 1, 2.5, 6.25, 16, 40, 100};
#define SCALE_COUNT COUNT_OF(scales)
#define SCALE_PRIOR_OCTAVES 2.0

// The regression under one pair of scales.
typedef struct {
    double drift_scale, noise_scale;
    double log_weight;
    double mean, variance; // of the total
    double *solution;      // the inverse covariance times the errors
} candidate;

regression_problem regression_create(size_t count) {
    return (regression_problem){.count = count,
                                .errors = MEMORY_NEW(double, count),
                                .among = MEMORY_NEW(kernel_pair, count * count),
                                .noise = MEMORY_NEW(double, count),
                                .with_total = MEMORY_NEW(kernel_pair, count)};
}

void regression_free(regression_problem *problem) {
    free(problem->errors);
    free(problem->among);
    free(problem->noise);
    free(problem->with_total);
}

static double dot(const double *a, const double *b, size_t count) {
    double even = 0;
    double odd = count % 2 ? a[count - 1] * b[count - 1] : 0;
    for (size_t i = 0; i + 1 < count; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd;
}

static double scaled(kernel_pair pair, const candidate *under) {
    return pair.bias + under->drift_scale * pair.drift;
}

// `lower` gets the Cholesky factor, and has room for one more row.
static void solve(const regression_problem *problem, candidate *out, double *lower) {
    size_t count = problem->count;
    double *errors = out->solution;
    double *total = lower + count * count;
    for (size_t i = 0; i < count; i++) {
        double *row = lower + i * count;
        for (size_t j = 0; j <= i; j++) {
            double rest =
                scaled(problem->among[i * count + j], out) - dot(row, lower + j * count, j);
            row[j] = j < i ? rest / lower[j * count + j]
                           : sqrt(fmax(rest, 0) + out->noise_scale * problem->noise[i]);
        }
        total[i] = (scaled(problem->with_total[i], out) - dot(row, total, i)) / row[i];
        errors[i] = (problem->errors[i] - dot(row, errors, i)) / row[i];
        out->log_weight -= log(row[i]) + errors[i] * errors[i] / 2;
    }
    out->mean = dot(total, errors, count);
    out->variance = fmax(scaled(problem->total, out) - dot(total, total, count), 0) +
                    out->noise_scale * problem->total_noise;
    for (size_t i = count; i-- > 0;) {
        errors[i] /= lower[i * count + i];
        for (size_t j = 0; j < i; j++)
            errors[j] -= lower[i * count + j] * errors[i];
    }
}

// Leaving observation i out, its residual is solution[i] over the inverse's diagonal entry, and the
// variance of that is one over the same entry.
void regression_surprises(const regression_problem *problem, double scale, double *squares) {
    size_t count = problem->count;
    double *lower = MEMORY_NEW(double, (count + 1) * count);
    candidate one = {.drift_scale = scale, .noise_scale = scale, .solution = squares};
    solve(problem, &one, lower);
    double *column = lower + count * count; // of the factor's inverse
    for (size_t i = 0; i < count; i++) {
        for (size_t j = i; j < count; j++)
            column[j] =
                ((j == i) - dot(lower + j * count + i, column + i, j - i)) / lower[j * count + j];
        squares[i] *= squares[i] / dot(column + i, column + i, count - i);
    }
    free(lower);
}

static regression_result blend(const candidate *candidates, const candidate *end, size_t count,
                               kernel_pair *coefficients) {
    double best = -INFINITY;
    for (const candidate *one = candidates; one < end; one++)
        best = fmax(best, one->log_weight);
    double weights = 0;
    for (const candidate *one = candidates; one < end; one++)
        weights += exp(one->log_weight - best);

    for (size_t i = 0; i < count; i++)
        coefficients[i] = (kernel_pair){0};
    regression_result result = {0};
    double mean = 0;
    for (const candidate *one = candidates; one < end; one++) {
        double weight = exp(one->log_weight - best) / weights;
        mean += weight * one->mean;
        result.variance += weight * (one->variance + one->mean * one->mean);
        result.drift_scale += weight * one->drift_scale;
        result.noise_scale += weight * one->noise_scale;
        for (size_t i = 0; i < count; i++) {
            coefficients[i].bias += weight * one->solution[i];
            coefficients[i].drift += weight * one->drift_scale * one->solution[i];
        }
    }
    result.variance = fmax(result.variance - mean * mean, 0);
    return result;
}

regression_result regression_fit(const regression_problem *problem, kernel_pair *coefficients) {
    size_t count = problem->count;
    double *lower = MEMORY_NEW(double, (count + 1) * count);
    double *solutions = MEMORY_NEW(double, SCALE_COUNT *SCALE_COUNT *count);
    candidate candidates[SCALE_COUNT * SCALE_COUNT];
    for (size_t c = 0; c < COUNT_OF(candidates); c++) {
        double drift = scales[c / SCALE_COUNT];
        double noise = scales[c % SCALE_COUNT];
        // Where there is much noise there is likely to be drift as well.
        double octaves = pow(log2(noise), 2) + pow(log2(drift / noise), 2);
        candidates[c] =
            (candidate){.drift_scale = drift * drift,
                        .noise_scale = noise * noise,
                        .log_weight = -octaves / (2 * SCALE_PRIOR_OCTAVES * SCALE_PRIOR_OCTAVES),
                        .solution = solutions + c * count};
        solve(problem, &candidates[c], lower);
    }
    regression_result result =
        blend(candidates, candidates + COUNT_OF(candidates), count, coefficients);
    free(solutions);
    free(lower);
    return result;
}
