// Watches a replay to learn what each cell adds to the program's time, and where to sample it.
#pragma once

#include "base/random.h"
#include "sampler/auto/correction.h"
#include "sampler/sampler.h"

#define SURVEY_ANCHORS 8

// A unit drawn from a cell, with a chance in proportion to its stake.
typedef struct {
    uint32_t unit;
    uint32_t lead;     // the unit that started one round of the busy cores before it
    double replace_at; // the cell's stake at which the next is drawn
} survey_anchor;

typedef struct {
    unit_bundle alone, together;                // its units as a solo and as a crowd would see them
    double unit_instructions, busy_cores, load; // sums, weighted by stake
    survey_anchor anchors[SURVEY_ANCHORS];
} cell_survey;

typedef struct {
    uint32_t unit, lead, cell, instructions;
    unsigned busy_cores;
    double load;
    cycle_parts alone, together;
} survey_visit;

// A unit's stake is its cycles over the number of cores that were busy with it.
typedef struct {
    uint32_t cell_count;
    unit_bundle *stakes; // by cell
    cell_survey *cells;
    survey_visit running[MACHINE_MAX_CORES];
    uint32_t recent[MACHINE_MAX_CORES], started; // a ring of the last units to start
    random_source random;
} survey;

void survey_init(survey *self, uint32_t cell_count, uint64_t seed);
void survey_free(survey *self);
// Forgets the last replay. The next one draws other anchors.
void survey_restart(survey *self);

void survey_start(survey *self, const unit_site *site, uint32_t cell, uint32_t instructions,
                  const unit_forecast *predicted, const cycle_parts *parts);
void survey_finish(survey *self, const unit_site *site);
