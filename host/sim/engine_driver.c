#include "host/sim/engine_driver.h"

#include <string.h>

#include "base/memory.h"
#include "host/backend/check/lockstep.h"

struct engine_driver {
    const sim_request *request;
    backend *engine;
    feed *words;
    bool is_built;           // the machine has been reset for this pass
    uint64_t quiet_to_cycle; // no running core reports before this
    // A seat is a core of the engine. Each core has that of its own number until it exchanges.
    uint8_t seat_of[MACHINE_MAX_CORES], core_in[MACHINE_MAX_CORES];
    uint64_t busy_to_cycle[MACHINE_MAX_CORES]; // by seat, with its latest stretch
};

static backend *open_backend(const sim_request *request, failure *why) {
    if (!request->check_against)
        return backend_open(request->backend, request->device, why);
    engine_link *pair =
        lockstep_link_open(request->backend, request->device, request->check_against, why);
    return pair ? backend_attach(pair, request->backend, why) : NULL;
}

engine_driver *engine_driver_open(trace_reader *trace, const sim_request *request, failure *why) {
    backend *engine = open_backend(request, why);
    if (!engine)
        return NULL;
    if (!backend_fits(engine, &request->arch, request->cores, why)) {
        backend_close(engine);
        return NULL;
    }
    engine_driver *self = MEMORY_NEW(engine_driver, 1);
    self->request = request;
    self->engine = engine;
    self->words = feed_create(trace, &request->arch);
    return self;
}

void engine_driver_close(engine_driver *self) {
    if (!self)
        return;
    backend_close(self->engine);
    feed_destroy(self->words);
    free(self);
}

void engine_driver_forget(engine_driver *self) {
    self->is_built = false;
}

feed_counts engine_driver_counted(const engine_driver *self) {
    return feed_counted(self->words);
}

static void take_seat(engine_driver *self, unsigned core, unsigned seat) {
    self->seat_of[core] = (uint8_t)seat;
    self->core_in[seat] = (uint8_t)core;
}

static bool build(engine_driver *self, failure *why) {
    for (unsigned core = 0; core < self->request->cores; core++)
        take_seat(self, core, core);
    memset(self->busy_to_cycle, 0, sizeof self->busy_to_cycle);
    feed_forget(self->words);
    self->is_built = backend_reset(self->engine, &self->request->arch, self->request->cores,
                                   feed_source(self->words), why);
    return self->is_built;
}

static bool start_core(engine_driver *self, unsigned core, uint64_t cycle, failure *why) {
    // Half of the range is left for the stretch that starts now.
    if (cycle > BACKEND_NO_LIMIT / 2)
        return failure_set(why, "simulated time passes the engine's limit of 2^%d cycles",
                           CYCLE_BITS - 1);
    backend_start(self->engine, self->seat_of[core], cycle);
    self->quiet_to_cycle = 0;
    return true;
}

// Runs the untimed job that the site's seat has been given. The scheduler has heard all reports up
// to the present cycle, so the next is this job's.
static bool await_warming(engine_driver *self, const unit_site *site, failure *why) {
    backend_report report;
    if (!start_core(self, site->core, site->cycle, why) ||
        !backend_run(self->engine, site->cycle + 1, &report, why))
        return false;
    return (report.kind == REPORT_MARK && report.core == self->seat_of[site->core]) ||
           failure_set(why, "the engine took simulated time to warm core %u", site->core);
}

static bool run_untimed(engine_driver *self, const unit_site *site, unsigned control,
                        const uint32_t *units, size_t count, failure *why) {
    feed_untimed(self->words, self->seat_of[site->core], site->core, control, units, count);
    return await_warming(self, site, why);
}

static bool catch_up(engine_driver *self, uint64_t cycle, const warming_plan *plan, failure *why) {
    for (size_t i = 0; i < plan->run_count; i++) {
        const warming_run *run = &plan->runs[i];
        const unsigned seat = self->seat_of[run->core];
        if (self->busy_to_cycle[seat] > cycle) // a plain thread has taken its timed unit there
            continue;
        if (run->depth == WARMING_FOOTPRINT)
            feed_pages(self->words, seat, run->core, plan->pages + run->first, run->count);
        else
            feed_untimed(self->words, seat, run->core,
                         run->depth == WARMING_STREAM ? CONTROL_WARM : CONTROL_REHEARSE,
                         plan->units + run->first, run->count);
        if (!await_warming(self, &(unit_site){.core = run->core, .cycle = cycle}, why))
            return false;
    }
    return true;
}

bool engine_driver_prepare(engine_driver *self, const unit_site *site, const unit_plan *plan,
                           failure *why) {
    if (!self->is_built && !build(self, why))
        return false;
    if (plan->flush) {
        backend_flush(self->engine, plan->assumed_dirty_private, plan->assumed_dirty_shared);
        feed_flush(self->words);
    }
    if (plan->exchanges) {
        unsigned seat = self->seat_of[site->core];
        take_seat(self, site->core, self->seat_of[plan->partner]);
        take_seat(self, plan->partner, seat);
    }
    if (plan->rehearsal_count > 0 &&
        !run_untimed(self, site, CONTROL_REHEARSE, plan->rehearsals, plan->rehearsal_count, why))
        return false;
    for (size_t i = 0; i < plan->placement_count; i++) {
        const line_placement *line = &plan->placements[i];
        backend_place(self->engine, line->kind, self->seat_of[line->core], line->address);
        feed_place(self->words, self->seat_of[line->core], line);
    }
    if (!catch_up(self, site->cycle, &plan->catch_up, why))
        return false;
    return plan->mode != UNIT_FUNCTIONAL ||
           run_untimed(self, site, CONTROL_WARM, &site->unit, 1, why);
}

bool engine_driver_start(engine_driver *self, const schedule_stretch *stretch, failure *why) {
    // The engine counts by core, so a unit collects its counters before it leaves one.
    unsigned closing = stretch->may_leave ? CONTROL_END : CONTROL_MARK;
    self->busy_to_cycle[self->seat_of[stretch->core]] = UINT64_MAX;
    return feed_stretch(self->words, self->seat_of[stretch->core], stretch, closing, why) &&
           start_core(self, stretch->core, stretch->cycle, why);
}

bool engine_driver_run(engine_driver *self, uint64_t horizon, backend_report *report,
                       failure *why) {
    report->kind = REPORT_LIMIT;
    if (horizon <= self->quiet_to_cycle)
        return true;
    uint64_t limit = horizon < BACKEND_NO_LIMIT ? horizon : BACKEND_NO_LIMIT;
    if (!backend_run(self->engine, limit, report, why))
        return false;
    if (report->kind == REPORT_END)
        feed_take_counters(self->words, report->core, &report->counted);
    if (report->kind != REPORT_LIMIT)
        self->busy_to_cycle[report->core] = report->cycle;
    report->core = self->core_in[report->core];
    self->quiet_to_cycle = report->kind == REPORT_LIMIT ? limit : report->cycle;
    return true;
}
