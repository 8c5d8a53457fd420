#include "host/sim/words/core_models.h"

#include <stdlib.h>

#include "base/memory.h"

core_models *core_models_create(const machine *arch) {
    core_models *self = MEMORY_NEW(core_models, 1);
    self->predictor = predictor_of(&arch->core);
    self->predictor_state = self->predictor->create(&arch->core);
    self->fetch = fetch_path_create(arch);
    self->data = data_path_create(arch);
    return self;
}

void core_models_destroy(core_models *self) {
    if (!self)
        return;
    self->predictor->destroy(self->predictor_state);
    fetch_path_free(&self->fetch);
    data_path_free(&self->data);
    VECTOR_FREE(self->verdicts);
    free(self);
}

static double take(uint64_t *count) {
    const double taken = (double)*count;
    *count = 0;
    return taken;
}

// A perfect first level counts nothing, so that it is the same whatever else the machine has.
static void take_tlb(core_models *self, tlb_level level, uint64_t *accesses, uint64_t *misses,
                     uint64_t *walks, double *values) {
    const double used = take(accesses), missed = take(misses);
    values[COUNTER_TLB_ACCESSES(level)] += self->data.pages.levels[level].entries ? used : 0;
    values[COUNTER_TLB_MISSES(level)] += missed;
    values[COUNTER_STLB_ACCESSES] += missed;
    values[COUNTER_STLB_MISSES] += take(walks);
}

void core_models_take_counters(core_models *self, counters *sum) {
    data_path *data = &self->data;
    fetch_path *fetch = &self->fetch;
    take_tlb(self, TLB_DATA, &data->tlb_accesses, &data->tlb_misses, &data->walks, sum->values);
    take_tlb(self, TLB_CODE, &fetch->tlb_accesses, &fetch->tlb_misses, &fetch->walks, sum->values);
    for (int i = 0; i < PREFETCH_LEVELS; i++)
        sum->values[COUNTER_USEFUL_PREFETCHES(CACHE_L1D + i)] +=
            take(&data->prefetchers.levels[i].useful);
}
