// Branch prediction: gshare with two-bit counters, and for indirect branches the target that last
// followed the same previous target. Each function trains it and says whether it was wrong.
#pragma once

#include "hls/state.h"

// A counter's next value, a digit each: from the right, for 0 to 3 not taken and then for taken.
#define NEXT_COUNTERS 0x33212100U

HOT bool predict_direction(GLOBAL predictor_state *predictor, const GLOBAL uint32_t *registers,
                           uint64_t word) {
    uint32_t taken = FIELD(word, WORD_OUTCOME, 1);
    uint32_t index =
        (FIELD(word, WORD_SITE, 16) ^ predictor->history) & registers[REGISTER_PREDICTOR_MASK];
    uint32_t counter = predictor->counters[index];
    predictor->counters[index] = FIELD(NEXT_COUNTERS, (4 * taken + counter) * 4, 2);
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
    for (uint32_t i = 0; i <= registers[REGISTER_PREDICTOR_MASK]; i++)
        predictor->counters[i] = 1;
    for (uint32_t i = 0; i <= registers[REGISTER_INDIRECT_MASK]; i++)
        predictor->targets[i] = 0;
}
