#include "sampler/auto/ensemble.h"

#include <math.h>

#include "base/memory.h"
#include "base/random.h"

// The first few members decide whether the rest are run: if they spread by this share or more.
#define FIRST_MEMBERS 4
#define MOST_MEMBERS 20
#define SENSITIVE_DEVIATION 0.004
// All members together may replay this many units, or one for this many of the instructions.
#define FREE_UNITS 500000
#define INSTRUCTIONS_PER_UNIT 1000

// A unit's length is in doubt by a share of itself, and by a few trips to DRAM that it may or may
// not make; but only up to a limit.
#define DOUBT_SHARE 0.005
#define DOUBT_MISSES 2
#define MOST_DOUBT 0.5

typedef struct {
    uint32_t cell;
    float parts[PART_COUNT];
} noted_unit;

struct ensemble {
    noted_unit *units;
    uint64_t seed;
    double doubt_cycles;
    unsigned current, ended;
    double member_cycles[MOST_MEMBERS];
};

ensemble *ensemble_create(const sampler_context *context) {
    uint64_t replayed = (uint64_t)MOST_MEMBERS * context->graph->unit_count;
    if (context->cores == 1 ||
        (replayed > FREE_UNITS && replayed > context->instructions / INSTRUCTIONS_PER_UNIT))
        return NULL;
    ensemble *self = MEMORY_NEW(ensemble, 1);
    self->units = MEMORY_NEW(noted_unit, context->graph->unit_count);
    self->seed = random_mix(context->options.seed);
    self->doubt_cycles =
        DOUBT_MISSES * context->arch->dram.latency_ns * context->arch->core.frequency_ghz;
    return self;
}

void ensemble_destroy(ensemble *self) {
    if (self)
        free(self->units);
    free(self);
}

void ensemble_note(ensemble *self, uint32_t unit, uint32_t cell, const cycle_parts *parts) {
    self->units[unit].cell = cell;
    for (int part = 0; part < PART_COUNT; part++)
        self->units[unit].parts[part] = (float)parts->cycles[part];
}

void ensemble_restart(ensemble *self) {
    self->current = self->ended = 0;
}

double ensemble_cycles(const ensemble *self, const correction *fitted, uint32_t unit) {
    cycle_parts parts;
    for (int part = 0; part < PART_COUNT; part++)
        parts.cycles[part] = self->units[unit].parts[part];
    double cycles = correction_apply(fitted, self->units[unit].cell, &parts);
    double doubt = fmin(DOUBT_SHARE * cycles + self->doubt_cycles, MOST_DOUBT * cycles);
    // Members come in mirrored pairs, so that the first few try both outcomes of a close race.
    random_source random = {self->seed + (uint64_t)unit * MOST_MEMBERS + self->current / 2};
    double change = doubt * sqrt(12) * (random_fraction(&random) - 0.5);
    return self->current % 2 ? cycles - change : cycles + change;
}

static double mean_cycles(const ensemble *self) {
    double sum = 0;
    for (unsigned i = 0; i < self->ended; i++)
        sum += self->member_cycles[i];
    return sum / self->ended;
}

static double spread(const ensemble *self) {
    double mean = mean_cycles(self);
    double squares = 0;
    for (unsigned i = 0; i < self->ended; i++)
        squares += pow(self->member_cycles[i] - mean, 2);
    return squares / (self->ended - 1);
}

// That is the member with the least total distance to the others.
static unsigned median_member(const ensemble *self) {
    unsigned median = 0;
    double least = INFINITY;
    for (unsigned i = 0; i < self->ended; i++) {
        double distance = 0;
        for (unsigned j = 0; j < self->ended; j++)
            distance += fabs(self->member_cycles[i] - self->member_cycles[j]);
        median = distance < least ? i : median;
        least = fmin(least, distance);
    }
    return median;
}

bool ensemble_end_member(ensemble *self, double cycles) {
    self->member_cycles[self->ended++] = cycles;
    bool agreed = self->ended == FIRST_MEMBERS &&
                  sqrt(spread(self)) < SENSITIVE_DEVIATION * mean_cycles(self);
    bool more = !agreed && self->ended < MOST_MEMBERS;
    self->current = more ? self->ended : median_member(self);
    return more;
}

double ensemble_variance(const ensemble *self) {
    return self && self->ended == MOST_MEMBERS ? spread(self) : 0;
}
