// Gaussian-process regression towards one total. Every covariance has a bias term, which is taken
// as it is, and drift and noise terms, whose scales are learnt from the observations.
#pragma once

#include <stddef.h>

typedef struct {
    double bias, drift;
} kernel_pair;

typedef struct {
    size_t count;
    double *errors;          // what was observed; the prior mean is 0
    kernel_pair *among;      // their covariances: the lower triangle of `count` by `count`
    double *noise;           // the variance that each has to itself
    kernel_pair *with_total; // their covariances with the total
    kernel_pair total;
    double total_noise;
} regression_problem;

// All zeros.
regression_problem regression_create(size_t count);
void regression_free(regression_problem *problem);

// With drift and noise variances both multiplied by `scale`: how far each observation lies from
// what all the others predict for it, in standard deviations, squared.
void regression_surprises(const regression_problem *problem, double scale, double *squares);

typedef struct {
    double drift_scale, noise_scale; // what their variances are multiplied by, on average
    double variance;                 // of the total
} regression_result;

// Averages over a grid of scales, each weighted by its prior and by how well it explains the
// observations, so that few observations give a wide variance. A prediction is the sum over the
// observations of its covariance with each, term by term, times `coefficients`.
regression_result regression_fit(const regression_problem *problem, kernel_pair *coefficients);
