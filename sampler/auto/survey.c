#include "sampler/auto/survey.h"

#include <string.h>

#include "base/memory.h"

void survey_init(survey *self, uint32_t cell_count, uint64_t seed) {
    *self = (survey){.cell_count = cell_count,
                     .stakes = MEMORY_NEW(unit_bundle, cell_count),
                     .cells = MEMORY_NEW(cell_survey, cell_count),
                     .random = {seed}};
    survey_restart(self);
}

void survey_free(survey *self) {
    free(self->stakes);
    free(self->cells);
}

void survey_restart(survey *self) {
    for (uint32_t cell = 0; cell < self->cell_count; cell++) {
        self->stakes[cell] = (unit_bundle){.cell = cell};
        self->cells[cell] = (cell_survey){0};
    }
    memset(self->running, 0, sizeof self->running);
    self->started = 0;
}

static void settle(survey *self, survey_visit *visit, unsigned busy_cores) {
    if (!visit->instructions)
        return;
    // Cores join one by one as a phase begins and leave one by one as it ends.
    double busy = visit->busy_cores > busy_cores ? visit->busy_cores : busy_cores;
    double stake = visit->together.cycles[PART_WHOLE] / busy;
    bundle_add(&self->stakes[visit->cell], visit->instructions, &visit->together, 1 / busy);
    cell_survey *cell = &self->cells[visit->cell];
    cell->unit_instructions += stake * visit->instructions;
    cell->load += stake * visit->load;
    cell->busy_cores += stake * busy;
    bundle_add(&cell->alone, visit->instructions, &visit->alone, 1);
    bundle_add(&cell->together, visit->instructions, &visit->together, 1);

    double total = self->stakes[visit->cell].modelled.cycles[PART_WHOLE];
    for (survey_anchor *anchor = cell->anchors; anchor < cell->anchors + SURVEY_ANCHORS; anchor++)
        if (total >= anchor->replace_at)
            *anchor = (survey_anchor){visit->unit, visit->lead,
                                      total / (1 - random_fraction(&self->random))};
    visit->instructions = 0;
}

void survey_start(survey *self, const unit_site *site, uint32_t cell, uint32_t instructions,
                  const unit_forecast *predicted, const cycle_parts *parts) {
    survey_visit *visit = &self->running[site->core];
    settle(self, visit, 1); // a plain thread's unit that left this core before its end
    self->recent[self->started++ % MACHINE_MAX_CORES] = site->unit;
    uint32_t back = site->busy_cores < self->started ? site->busy_cores : self->started;
    *visit = (survey_visit){
        .unit = site->unit,
        .lead = self->recent[(self->started - back) % MACHINE_MAX_CORES],
        .cell = cell,
        .instructions = instructions,
        .busy_cores = site->busy_cores,
        .load = predicted->load,
        .alone = correction_split(predicted, true),
        .together = *parts,
    };
}

void survey_finish(survey *self, const unit_site *site) {
    if (self->running[site->core].unit == site->unit)
        settle(self, &self->running[site->core], site->busy_cores);
}
