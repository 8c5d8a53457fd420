#include "models/predictors/predictor.h"

const branch_predictor *predictor_of(const machine_core *core) {
    (void)core;
    return &gshare_predictor;
}
