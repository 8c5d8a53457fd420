#include "models/predictors/predictor.h"

#include <stdlib.h>

#include "base/memory.h"
#include "models/predictors/btb.h"
#include "models/predictors/return_stack.h"

#define STACK_KINDS (1U << BRANCH_CALL | 1U << BRANCH_INDIRECT_CALL | 1U << BRANCH_RETURN)

static unsigned no_kinds(const machine_core *core) {
    (void)core;
    return 0;
}

static void *create_nothing(const machine_core *core) {
    (void)core;
    return NULL;
}

static branch_verdict always_right(void *state, const branch_outcome *branch) {
    (void)state, (void)branch;
    return BRANCH_RIGHT;
}

static const branch_predictor PERFECT = {"perfect", no_kinds, create_nothing, free, always_right};

static const branch_predictor *const PREDICTORS[] = {
    [PREDICTOR_GSHARE] = &gshare_predictor,
    [PREDICTOR_TAGE] = &tage_predictor,
    [PREDICTOR_PERFECT] = &PERFECT,
};

// Any predictor, with a finite BTB or return stack around it.
typedef struct {
    const branch_predictor *inner;
    void *inner_state;
    unsigned inner_kinds;
    btb known;
    return_stack returns;
} branch_unit;

static unsigned unit_kinds(const machine_core *core) {
    return core->front.btb_entries ? BRANCH_KINDS_ALL
                                   : PREDICTORS[core->predictor]->kinds(core) | STACK_KINDS;
}

static void *create_unit(const machine_core *core) {
    const machine_front_end *front = &core->front;
    branch_unit *self = MEMORY_NEW(branch_unit, 1);
    self->inner = PREDICTORS[core->predictor];
    self->inner_state = self->inner->create(core);
    self->inner_kinds = self->inner->kinds(core);
    self->known.set_count = front->btb_entries / BTB_WAYS;
    self->known.sets = memory_zeroed(self->known.set_count, sizeof *self->known.sets);
    self->returns.size = front->return_stack;
    self->returns.addresses = MEMORY_NEW(uint64_t, front->return_stack);
    return self;
}

static void destroy_unit(void *state) {
    branch_unit *self = state;
    self->inner->destroy(self->inner_state);
    free(self->known.sets);
    free(self->returns.addresses);
    free(self);
}

static branch_verdict judge_in_unit(void *state, const branch_outcome *branch) {
    branch_unit *self = state;
    branch_verdict verdict = self->inner_kinds >> branch->kind & 1
                                 ? self->inner->judge(self->inner_state, branch)
                                 : BRANCH_RIGHT;
    if (!branch->taken)
        return verdict;
    if (STACK_KINDS >> branch->kind & 1 && self->returns.size) {
        if (branch->kind != BRANCH_RETURN)
            return_stack_call(&self->returns, branch->site);
        else if (return_stack_misses(&self->returns, branch->target))
            verdict = BRANCH_WRONG;
    }
    if (!self->known.set_count || btb_touch(&self->known, branch->site) || verdict != BRANCH_RIGHT)
        return verdict;
    // Decoding does not tell where an indirect branch leads.
    return branch_is_indirect(branch->kind) ? BRANCH_WRONG : BRANCH_RESTEERED;
}

static const branch_predictor UNIT = {"branch unit", unit_kinds, create_unit, destroy_unit,
                                      judge_in_unit};

const branch_predictor *predictor_of(const machine_core *core) {
    const bool is_finite = core->front.btb_entries || core->front.return_stack;
    return is_finite && core->predictor != PREDICTOR_PERFECT ? &UNIT : PREDICTORS[core->predictor];
}
