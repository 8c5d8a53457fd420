#include "host/sim/pass.h"

// Nearly all wall time goes to the engine, so progress is the engine's. Each step covers its share
// of what is thought to be left, which lets that estimate change without a jump back.
static void show_progress(pass_state *self, feed_counts counts) {
    const uint64_t least_step_instructions = 20000;
    const double most_before_the_end = 0.99;
    uint64_t done = counts.timed + counts.untimed;
    if (!self->request->progress || done - self->shown_instructions < least_step_instructions)
        return;
    double step = (double)(done - self->shown_instructions);
    double left = (double)sampler_expected_instructions(self->method) - (double)done;
    if (left <= 0) {
        // Suppose that the engine gets the same share of this pass's rest as it has had so far.
        double total = (double)trace_reader_summary(self->trace)->instructions;
        double begun = (double)self->begun_instructions;
        left = (total - begun) * (double)self->engine_instructions / begun + total * 1e-3;
    }
    self->shown_instructions = done;
    self->progress += (most_before_the_end - self->progress) * step / (step + left);
    self->request->progress(self->request->progress_context, self->progress);
}

static bool begin_unit(void *context, uint32_t slot, const unit_site *site, uint64_t *cycles,
                       failure *why) {
    pass_state *self = context;
    unit_plan plan = {0};
    sampler_plan(self->method, site, &plan);
    bool is_timed = plan.mode == UNIT_WARMUP || plan.mode == UNIT_DETAILED;
    *cycles = is_timed ? SCHEDULE_TIMED : plan.cycles;
    while (self->outcomes.count <= slot)
        VECTOR_PUSH(self->outcomes, (unit_outcome){0});
    self->outcomes.items[slot].mode = plan.mode;
    self->outcomes.items[slot].counted = is_timed ? (counters){0} : plan.estimate;

    uint32_t instructions = trace_reader_graph(self->trace)->units[site->unit].instructions;
    self->begun_instructions += instructions;
    if (!engine_driver_is_needed(&plan))
        return true;
    if (!self->engine)
        return failure_set(why, "sampling method %s has no engine", self->request->sampling.method);
    self->engine_instructions += plan.mode == UNIT_FAST ? 0 : instructions;
    if (!engine_driver_prepare(self->engine, site, &plan, why))
        return false;
    show_progress(self, engine_driver_counted(self->engine));
    return true;
}

static bool start_stretch(void *context, const schedule_stretch *stretch, failure *why) {
    pass_state *self = context;
    uint64_t limit = self->request->instruction_limit;
    if (limit > 0 && engine_driver_counted(self->engine).timed >= limit) {
        self->result->stopped_early = true;
        return false;
    }
    self->timed_slots[stretch->core] = stretch->slot;
    return engine_driver_start(self->engine, stretch, why);
}

static bool advance(void *context, uint64_t horizon, schedule_arrival *arrival, failure *why) {
    pass_state *self = context;
    backend_report report;
    if (!engine_driver_run(self->engine, horizon, &report, why))
        return false;
    if (report.kind == REPORT_LIMIT)
        return true;
    *arrival = (schedule_arrival){report.core, report.cycle};
    if (report.kind == REPORT_END)
        counters_add(&self->outcomes.items[self->timed_slots[report.core]].counted, &report.counted,
                     1);
    return true;
}

static void end_unit(void *context, uint32_t slot, const unit_site *site, uint64_t cycles) {
    pass_state *self = context;
    unit_outcome *outcome = &self->outcomes.items[slot];
    outcome->cycles = cycles;
    counters_add(&self->result->totals, &outcome->counted, 1);
    sampler_observe(self->method, site, outcome);
}

static void keep_span(void *context, const unit_site *site, uint64_t start_cycle) {
    pass_state *self = context;
    VECTOR_PUSH(self->result->spans, (sim_span){.start_cycle = start_cycle,
                                                .end_cycle = site->cycle,
                                                .unit = site->unit,
                                                .core = (uint8_t)site->core});
}

bool pass_run(pass_state *self, schedule_totals *totals, failure *why) {
    sim_result *result = self->result;
    result->totals = (counters){0};
    result->spans.count = 0;
    self->begun_instructions = self->engine_instructions = 0;
    if (self->engine)
        engine_driver_forget(self->engine);
    const schedule_client client = {.context = self,
                                    .begin = begin_unit,
                                    .start = start_stretch,
                                    .advance = advance,
                                    .end = end_unit,
                                    .span = self->request->keep_spans ? keep_span : NULL};
    if (!scheduler_run(self->replay, &client, totals, why) && !result->stopped_early)
        return false;
    result->cycles = totals->cycles;
    result->runtime_cycles = totals->runtime_cycles;
    result->sync_cycles = totals->sync_cycles;
    result->idle_cycles = totals->idle_cycles;
    result->detailed_instructions = self->engine ? engine_driver_counted(self->engine).timed : 0;
    return true;
}
