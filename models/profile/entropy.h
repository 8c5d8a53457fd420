// Linear branch entropy (De Pestel, Eyerman and Eeckhout, ISPASS 2015): over all pairs of a branch
// and a history, twice the count of the rarer outcome, divided by the number of branches.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "models/machine/machine.h"

#define ENTROPY_HISTORY_BITS 12
#define ENTROPY_TABLE_BITS 19
// A lead stops growing here, so that a branch whose bias turns round is soon counted afresh.
#define ENTROPY_LEAD_LIMIT 12

// Pairs are hashed into a table, which keeps each one's taken count less its not-taken count.
// All zeros is an empty meter.
typedef struct {
    int8_t balance[1 << ENTROPY_TABLE_BITS];
} entropy_meter;

// Counts one outcome and returns what it adds to the sum: the lesser count grows just when the
// outcome is the rarer one so far. A unit's share is thus known as it runs, while the table learns
// from the whole program, as a predictor does.
static inline unsigned entropy_observe(entropy_meter *meter, uint32_t branch, uint32_t *history,
                                       bool taken) {
    uint32_t pattern = *history & ((1U << ENTROPY_HISTORY_BITS) - 1);
    int8_t *balance =
        &meter->balance[(branch * 0x9e3779b1U) >> (32 - ENTROPY_TABLE_BITS) ^ pattern];
    int step = 2 * (int)taken - 1;
    int agreement = *balance * step;
    *balance = (int8_t)(*balance + (agreement < ENTROPY_LEAD_LIMIT ? step : 0));
    *history = *history << 1 | taken;
    return agreement < 0 ? 2 : 0;
}

// The share of branches that a predictor_kind misses: a + b x entropy, fitted by
// test/bench/entropy_fit.c to high-perf's gshare and to zen3's TAGE.
static inline double entropy_miss_ratio(double entropy, uint32_t predictor) {
    switch (predictor) {
    case PREDICTOR_PERFECT:
        return 0;
    case PREDICTOR_TAGE:
        return 0.0005 + 0.50 * entropy;
    default:
        return 0.0013 + 0.60 * entropy;
    }
}
