// The kernel of hls/ with the interval core added, for the two files that compile it as C.
#pragma once

#include "host/backend/native/interval_core.h"

#define EXTRA_MODEL MODEL_INTERVAL
#define EXTRA_MODEL_CLEAR interval_clear
#define EXTRA_MODEL_RUN interval_run
#include "hls/engine.h"

// engine_launch, for processors with AVX2, BMI and BMI2.
void native_avx2_launch(engine_state *engine, const uint64_t *in, uint32_t count, uint64_t *out);
