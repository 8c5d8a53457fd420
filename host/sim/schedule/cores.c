#include "host/sim/schedule/cores.h"

void cores_sleep(scheduler *self, unsigned core) {
    scheduled_core *state = &self->cores[core];
    state->since_cycle = self->now;
    state->sleep_is_sync = state->task != GRAPH_NONE || state->blocked > 0;
    if (state->task == GRAPH_NONE) {
        self->empty_cores |= UINT64_C(1) << core;
        self->busy_cores--;
    }
    agenda_set(&self->due, core, AGENDA_NEVER);
}

void cores_account_sleep(scheduler *self, const scheduled_core *state) {
    *(state->sleep_is_sync ? &self->totals.sync_cycles : &self->totals.idle_cycles) +=
        self->now - state->since_cycle;
}

void cores_rouse(scheduler *self, unsigned core) {
    cores_account_sleep(self, &self->cores[core]);
    self->busy_cores += (unsigned)(self->empty_cores >> core) & 1;
    self->empty_cores &= ~(UINT64_C(1) << core);
    agenda_set(&self->due, core, self->now);
}

unit_site cores_site(const scheduler *self, unsigned core, uint32_t unit) {
    return (unit_site){unit, core, self->busy_cores, self->now};
}

void cores_report_span(const scheduler *self, unsigned core, const open_unit *open) {
    if (self->client->span && self->graph->units[open->unit].instructions > 0) {
        unit_site site = cores_site(self, core, open->unit);
        self->client->span(self->client->context, &site, open->span_start_cycle);
    }
}

// A team of one is serial code, which no other thread count would spread.
static bool is_in_misfit_team(const scheduler *self, const task_state *task) {
    if (task->kind != TASK_IMPLICIT)
        return false;
    uint32_t size = self->regions.items[task->region].size;
    return size > 1 && size != self->core_count;
}

void cores_seat(scheduler *self, unsigned core, uint32_t index) {
    task_state *task = &self->tasks[index];
    task->core = (uint8_t)core;
    self->cores[core].task = index;
    self->cores[core].slice_end_cycle =
        self->now + task->debt_cycles + self->runtime.timeslice_cycles;
    if (task->slot != GRAPH_NONE)
        self->slots.items[task->slot].span_start_cycle = self->now;
    if (is_in_misfit_team(self, task)) {
        self->static_cores++;
        self->totals.static_threads = self->regions.items[task->region].size;
    }
}

void cores_vacate(scheduler *self, unsigned core) {
    const task_state *task = &self->tasks[self->cores[core].task];
    if (task->slot != GRAPH_NONE)
        cores_report_span(self, core, &self->slots.items[task->slot]);
    self->static_cores -= is_in_misfit_team(self, task);
    self->cores[core].task = GRAPH_NONE;
}
