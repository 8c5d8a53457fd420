// The interface of every branch predictor. Prediction depends on program order alone, so it runs on
// the host, and the engine only hears which branches were mispredicted. Each core has a predictor
// of its own, which one thread at a time calls.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "models/machine/machine.h"

typedef enum {
    BRANCH_CONDITIONAL,
    BRANCH_JUMP,
    BRANCH_INDIRECT_JUMP,
    BRANCH_CALL,
    BRANCH_INDIRECT_CALL,
    BRANCH_RETURN,
    BRANCH_KIND_COUNT
} branch_kind;

#define BRANCH_KINDS_ALL ((1U << BRANCH_KIND_COUNT) - 1)

typedef struct {
    uint64_t site;   // the address just after the branch, to which a call returns
    uint64_t target; // where the program went on; 0 if the stream ends here
    branch_kind kind;
    bool taken;
} branch_outcome;

typedef enum {
    BRANCH_RIGHT,
    BRANCH_WRONG,    // found out when it executes
    BRANCH_RESTEERED // taken, missed the BTB, and put right at decode
} branch_verdict;

typedef struct {
    const char *name;
    // Bit n set: it hears of branches of kind n. The others are always predicted.
    unsigned (*kinds)(const machine_core *core);
    // A predictor that has seen nothing.
    void *(*create)(const machine_core *core);
    void (*destroy)(void *state);
    // Predicts the branch, learns from its outcome, and says how the prediction fared.
    branch_verdict (*judge)(void *state, const branch_outcome *branch);
} branch_predictor;

static inline bool branch_is_indirect(branch_kind kind) {
    return kind == BRANCH_INDIRECT_JUMP || kind == BRANCH_INDIRECT_CALL;
}

#define TAGE_LEAST_HISTORY 16 // of `core.path_history`, which is divided into eight lengths

extern const branch_predictor gshare_predictor, tage_predictor;

// That of `core.predictor`, with the BTB and the return stack that the core has.
const branch_predictor *predictor_of(const machine_core *core);
