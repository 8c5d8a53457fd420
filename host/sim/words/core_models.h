// All that the host models of one core, because it depends on program order alone.
#pragma once

#include "host/sim/words/data_path.h"
#include "host/sim/words/fetch_path.h"
#include "host/sim/words/wrong_path.h"
#include "models/machine/counters.h"
#include "models/predictors/predictor.h"

typedef struct {
    const branch_predictor *predictor;
    void *predictor_state;
    fetch_path fetch;
    data_path data;
    wrong_path astray;
    VECTOR(uint8_t) verdicts; // on the steps of the batch at hand, but the last
    uint64_t string_address,
        string_bytes; // where the latest fast string has got to, and its length
} core_models;

// The machine must outlive it.
core_models *core_models_create(const machine *arch);
void core_models_destroy(core_models *self);
// Adds what has been counted since the last call.
void core_models_take_counters(core_models *self, counters *sum);
