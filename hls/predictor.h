// Branch prediction: gshare with two-bit counters, and for indirect branches the target that last
// followed the same previous target. Each function trains it and says whether it was wrong.
#pragma once

#include "hls/state.h"

HOT bool predict_direction(GLOBAL predictor_state *predictor, const GLOBAL uint32_t *registers,
                           uint64_t word) {
    uint32_t taken = FIELD(word, WORD_OUTCOME, 1);
    uint32_t index =
        (FIELD(word, WORD_SITE, 16) ^ predictor->history) & registers[REGISTER_PREDICTOR_MASK];
    uint32_t shift = index % 16 * 2;
    uint32_t counter = FIELD(predictor->counters[index / 16], shift, 2);
    uint32_t trained = counter + (taken & (counter != 3)) - (!taken & (counter != 0));
    predictor->counters[index / 16] ^= (counter ^ trained) << shift;
    predictor->history = (predictor->history << 1 | taken) & registers[REGISTER_HISTORY_MASK];
    return counter >> 1 != taken;
}

HOT bool predict_target(GLOBAL predictor_state *predictor, const GLOBAL uint32_t *registers,
                        uint64_t word) {
    uint32_t target = FIELD(word, WORD_OUTCOME, 16);
    // Targets tend to be aligned, so their lowest bits say little.
    uint32_t index = (FIELD(word, WORD_SITE, 16) ^ predictor->last_target >> 2) &
                     registers[REGISTER_INDIRECT_MASK];
    bool wrong = predictor->targets[index] != target;
    predictor->targets[index] = (uint16_t)target;
    predictor->last_target = target;
    return wrong;
}

// Every counter starts at "weakly not taken".
HOT void predictor_clear(GLOBAL predictor_state *predictor, const GLOBAL uint32_t *registers) {
    predictor->history = predictor->last_target = 0;
    for (uint32_t i = 0; i <= registers[REGISTER_PREDICTOR_MASK] / 16; i++)
        predictor->counters[i] = 0x55555555;
    for (uint32_t i = 0; i <= registers[REGISTER_INDIRECT_MASK]; i++)
        predictor->targets[i] = 0;
}
