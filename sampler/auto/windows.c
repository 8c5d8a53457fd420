#include "sampler/auto/windows.h"

#include <math.h>

// A core that waits for a lock may never finish its fast-forwarded unit while the crowd gathers.
#define GATHER_INSTRUCTIONS_PER_CORE 400000
// The modelled loads from which DRAM may be saturated, and from which it surely is.
#define DOUBTFUL_LOAD 1.2
#define CERTAIN_LOAD 1.8
#define SURGE 1.5 // a rise in the load by this factor

void windows_init(window_runner *self, unsigned core_count) {
    *self = (window_runner){.core_count = core_count};
    windows_restart(self);
}

void windows_free(window_runner *self) {
    VECTOR_FREE(self->orders);
    index_map_free(&self->order_of_unit);
    VECTOR_FREE(self->measuring);
    VECTOR_FREE(self->tickets);
    VECTOR_FREE(self->observed);
}

void windows_restart(window_runner *self) {
    self->orders.count = self->tickets.count = 0;
    index_map_free(&self->order_of_unit);
    for (unsigned core = 0; core < self->core_count; core++)
        self->cores[core] = (window_core){.unit = GRAPH_NONE};
    self->fast_cores = self->timed_cores = 0;
    self->crowd.phase = CROWD_CLOSED;
}

void windows_order(window_runner *self, window_order order) {
    uint32_t index = index_map_get(&self->order_of_unit, order.unit);
    if (index != INDEX_NONE) {
        window_order *earlier = &self->orders.items[index];
        earlier->instructions += order.instructions;
        earlier->settling = fmax(earlier->settling, order.settling);
        earlier->crowd |= order.crowd;
        return;
    }
    index_map_put(&self->order_of_unit, order.unit, (uint32_t)self->orders.count);
    VECTOR_PUSH(self->orders, order);
}

static void vacate(window_runner *self, window_core *core) {
    if (core->unit != GRAPH_NONE)
        --*(core->timed ? &self->timed_cores : &self->fast_cores);
    core->unit = GRAPH_NONE;
}

static void open_window(window_runner *self, window_core *core, const window_order *order) {
    if (self->crowd.phase != CROWD_CLOSED) {
        if (!order->crowd) // it is not worth keeping every core for
            return;
        self->crowd.measure_left = fmax(self->crowd.measure_left, 0) + order->instructions;
        if (self->crowd.phase == CROWD_LINGERING)
            self->crowd.phase = CROWD_MEASURING;
    } else if (order->crowd) {
        self->crowd.phase = CROWD_GATHERING;
        self->crowd.window = self->window_count++;
        self->crowd.gather_left = (double)GATHER_INSTRUCTIONS_PER_CORE * self->core_count;
        self->crowd.settle_left = order->settling;
        self->crowd.measure_left = order->instructions;
        self->crowd.measured = 0;
        self->crowd.spoilt = false;
        self->crowd.bundle_instructions = order->instructions / WINDOWS_CROWD_OBSERVATIONS;
    } else {
        core->window = self->window_count++;
        core->solo_left = order->instructions;
    }
}

static unit_mode join_crowd(window_runner *self, uint32_t instructions) {
    if (self->crowd.phase == CROWD_GATHERING &&
        (!self->fast_cores || self->crowd.gather_left <= 0)) {
        if (self->crowd.settle_left <= 0)
            self->crowd.phase = CROWD_MEASURING;
        self->crowd.settle_left -= instructions;
    }
    if (self->crowd.phase != CROWD_MEASURING) {
        self->crowd.gather_left -= instructions;
        return UNIT_WARMUP;
    }
    // Units are chosen as they start. Choosing them as they end would favour the quick.
    self->crowd.bundle = (uint32_t)fmin((self->crowd.measured + instructions / 2.0) /
                                            self->crowd.bundle_instructions,
                                        WINDOWS_CROWD_OBSERVATIONS - 1);
    self->crowd.measured += instructions;
    self->crowd.measuring++;
    self->crowd.measure_left -= instructions;
    if (self->crowd.measure_left <= 0)
        self->crowd.phase = CROWD_LINGERING;
    return UNIT_DETAILED;
}

void windows_decide(window_runner *self, const unit_site *site, uint32_t instructions,
                    unit_plan *plan) {
    window_core *core = &self->cores[site->core];
    vacate(self, core);
    uint32_t order = index_map_get(&self->order_of_unit, site->unit);
    if (order != INDEX_NONE) {
        plan->flush = !self->timed_cores && self->crowd.phase == CROWD_CLOSED;
        open_window(self, core, &self->orders.items[order]);
    }
    if (self->crowd.phase != CROWD_CLOSED) {
        plan->mode = join_crowd(self, instructions);
        core->solo_left = 0;
    } else if (core->solo_left > 0) {
        plan->mode = UNIT_DETAILED;
        plan->is_solo = true;
        core->solo_left -= instructions;
    }
    core->unit = site->unit;
    core->timed = plan->mode != UNIT_FAST;
    ++*(core->timed ? &self->timed_cores : &self->fast_cores);
}

void windows_expect(window_runner *self, const unit_site *site, unit_mode mode, uint32_t cell,
                    const unit_forecast *predicted) {
    self->crowd.load = predicted->load;
    if (mode != UNIT_DETAILED)
        return;
    bool crowd = self->crowd.phase != CROWD_CLOSED;
    VECTOR_PUSH(self->measuring,
                (flight_record){site->unit, (uint32_t)self->tickets.count, *predicted});
    window_ticket solo = {.cell = cell, .window = self->cores[site->core].window};
    VECTOR_PUSH(self->tickets,
                crowd ? (window_ticket){cell, self->crowd.window, true, self->crowd.bundle} : solo);
}

static observation *open_observation(window_runner *self, const window_ticket *ticket) {
    for (size_t i = self->observed.count; i-- > 0;) {
        observation *last = &self->observed.items[i];
        if (last->window == ticket->window && last->units.cell == ticket->cell &&
            last->bundle == ticket->bundle)
            return last;
    }
    VECTOR_PUSH(self->observed, (observation){.units.cell = ticket->cell,
                                              .window = ticket->window,
                                              .bundle = ticket->bundle});
    return &self->observed.items[self->observed.count - 1];
}

// Where DRAM is far past saturation, the program's time is its traffic over the bandwidth. A unit's
// own time then shows only its luck in the queue, which a short window does not average out. Only
// its reads count, since its write-backs are mostly the shadow's assumption.
static double steady_cycles(const unit_forecast *predicted, const cycle_parts *parts,
                            const unit_outcome *outcome) {
    if (!predicted->queues_for_dram || parts->cycles[PART_BANDWIDTH] <= 0)
        return (double)outcome->cycles;
    double trust = (predicted->load - DOUBTFUL_LOAD) / (CERTAIN_LOAD - DOUBTFUL_LOAD);
    trust = fmin(fmax(trust, 0), 1) * parts->cycles[PART_BANDWIDTH] / predicted->cycles;
    double by_traffic = predicted->cycles * (outcome->counted.values[COUNTER_DRAM_READS] + 1) /
                        (predicted->counted.values[COUNTER_DRAM_READS] + 1);
    return trust * by_traffic + (1 - trust) * (double)outcome->cycles;
}

static void spoil_crowd(window_runner *self) {
    size_t kept = 0;
    for (size_t i = 0; i < self->observed.count; i++)
        if (self->observed.items[i].window != self->crowd.window)
            self->observed.items[kept++] = self->observed.items[i];
    self->observed.count = kept;
    self->crowd.spoilt = true;
}

bool windows_finish(window_runner *self, const unit_site *site, uint32_t instructions,
                    const unit_outcome *outcome, unit_forecast *predicted) {
    if (self->cores[site->core].unit == site->unit)
        vacate(self, &self->cores[site->core]);
    else // a plain thread's unit, which began elsewhere
        for (unsigned core = 0; core < self->core_count; core++)
            if (self->cores[core].unit == site->unit)
                vacate(self, &self->cores[core]);
    if (outcome->mode != UNIT_DETAILED)
        return false;

    flight_record record = in_flight_take(&self->measuring, site->unit);
    const window_ticket *ticket = &self->tickets.items[record.tag];
    if (ticket->crowd && !--self->crowd.measuring && self->crowd.phase == CROWD_LINGERING)
        self->crowd.phase = CROWD_CLOSED;
    // The first units of a phase are forecast before the others saturate memory. The model charges
    // their wait to those others, so a crowd that holds them says nothing about it.
    if (ticket->crowd && record.predicted.load < CERTAIN_LOAD &&
        self->crowd.load > fmax(DOUBTFUL_LOAD, SURGE * record.predicted.load))
        spoil_crowd(self);
    if (ticket->crowd && self->crowd.spoilt)
        return false;
    cycle_parts parts = correction_split(&record.predicted, !ticket->crowd);
    observation *sum = open_observation(self, ticket);
    bundle_add(&sum->units, instructions, &parts, 1);
    sum->measured_cycles +=
        ticket->crowd ? steady_cycles(&record.predicted, &parts, outcome) : (double)outcome->cycles;
    *predicted = record.predicted;
    return true;
}
