// Learns from timed units how far the analytical model is off, and how sure that is.
//
// The model's cycles for a unit are split into parts, and each part is off by a factor that varies
// with the unit's signature and with the stage of the program. The factors are Gaussian processes,
// so a sample also informs the clusters that resemble its own, and the error of the program's time
// has a variance. Equation 1 of TaskPoint is the case of one part and unrelated clusters.
#pragma once

#include "models/analytic/forecast.h"
#include "sampler/cluster/clusters.h"

typedef enum {
    PART_WHOLE, // all the others together
    PART_CORE,
    PART_BRANCH,
    PART_CACHE,
    PART_COHERENCE,
    PART_DRAM,
    // Only a window in which all cores run shows these.
    PART_CONTESTED,
    PART_QUEUE,
    PART_BANDWIDTH,
    PART_COUNT
} cycle_part;

typedef struct {
    double cycles[PART_COUNT];
} cycle_parts;

// With `alone`, as if no other core were running.
cycle_parts correction_split(const unit_forecast *predicted, bool alone);

// A group is the units of one cluster that wait much for DRAM, or those that do not: a few cold
// units can cost as much as many warm ones. A cell is the units of one group in one epoch, which is
// an equal share of the instructions.
#define CORRECTION_REGIMES 2
#define CORRECTION_EPOCHS 8
uint32_t correction_cell(uint32_t cluster, uint32_t epoch, const unit_forecast *predicted);

// Some units of one cell, summed.
typedef struct {
    uint32_t cell;
    double instructions;
    cycle_parts modelled;
} unit_bundle;

static inline void bundle_add(unit_bundle *bundle, double instructions, const cycle_parts *parts,
                              double weight) {
    bundle->instructions += instructions;
    for (int part = 0; part < PART_COUNT; part++)
        bundle->modelled.cycles[part] += weight * parts->cycles[part];
}

typedef struct {
    unit_bundle units;
    uint32_t window; // those of one window share whatever was odd about it
    uint32_t bundle; // tells apart those of one window and cell
    double measured_cycles;
} observation;

typedef VECTOR(observation) observation_vector;
typedef struct correction correction;

// Until it is fitted, it leaves the model as it is. It never takes a unit below `least_share` of
// the model's cycles.
correction *correction_create(const cluster_shape *shapes, uint32_t cluster_count,
                              double least_share);
void correction_destroy(correction *self);

// `stakes` has one bundle per cell: what its units add to the program's time. Returns the variance
// of the error in their sum, in cycles squared.
double correction_fit(correction *self, const observation_vector *observed,
                      const unit_bundle *stakes);
double correction_apply(const correction *self, uint32_t cell, const cycle_parts *parts);

// For choosing samples: how the model's errors on two bundles vary together before anything is
// observed; what being timed in one window adds to that; and the variance that one has to itself.
double correction_covariance(const correction *self, const unit_bundle *a, const unit_bundle *b);
double correction_window_covariance(const correction *self, const unit_bundle *a,
                                    const unit_bundle *b);
double correction_noise(const correction *self, const unit_bundle *bundle);
