#include "host/calibrate/trials.h"

#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "host/calibrate/probes/clock_rate.h"
#include "host/calibrate/samples.h"

#define RECENT_PERIODS 6
#define SHORT_SHARE 0.6 // short probes get this much time for each second of the long ones
#define SHORTS_PER_GAUGE 8

typedef struct {
    const probe_list *probes;
    sample_list *samples; // for each probe: cycles of what is built in, or else seconds
    sample_list periods;  // of the clock, in seconds
    size_t gauge, next_long, next_short;
    size_t tried; // probes that have had a trial
    double start_seconds;
    unsigned stretch;
} session;

// The least of the last few, since some of those were interrupted.
static double read_clock(session *self) {
    VECTOR_PUSH(self->periods, (sample){self->stretch, clock_period_seconds()});
    double period = INFINITY;
    for (size_t i = 1; i <= RECENT_PERIODS && i <= self->periods.count; i++)
        period = fmin(period, self->periods.items[self->periods.count - i].value);
    return period;
}

static void try_probe(session *self, size_t index) {
    const probe *chosen = &self->probes->items[index];
    self->stretch = (unsigned)((clock_seconds() - self->start_seconds) / STRETCH_SECONDS);
    const double seconds = chosen->trial(chosen);
    const double unit = chosen->kind == PROBE_BUILT_IN ? read_clock(self) : 1;
    self->tried += self->samples[index].count == 0;
    VECTOR_PUSH(self->samples[index], (sample){self->stretch, seconds / unit});
}

// Tries the next long probe, or the next of the others, if there is any.
static void try_next(session *self, bool is_long) {
    size_t *next = is_long ? &self->next_long : &self->next_short;
    for (size_t i = 0; i < self->probes->count; i++) {
        const size_t index = (*next)++ % self->probes->count;
        const probe_kind kind = self->probes->items[index].kind;
        if ((kind == PROBE_LONG || kind == PROBE_PLACED) == is_long) {
            try_probe(self, index);
            return;
        }
    }
}

static void conclude(const session *self, measurements *found) {
    const stretch_choice choice = samples_choose(&self->samples[self->gauge], self->stretch + 1);
    const double period = samples_sustained(&self->periods, choice.is_quiet);
    found->frequency_ghz = 1e-9 / period;
    found->swing = choice.swing;
    for (size_t i = 0; i < self->probes->count; i++) {
        const probe *each = &self->probes->items[i];
        const double cycles = each->kind == PROBE_BUILT_IN ? samples_best(&self->samples[i])
                              : each->kind == PROBE_PLACED
                                  ? samples_well_placed(&self->samples[i]) / period
                                  : samples_sustained(&self->samples[i], choice.is_quiet) / period;
        *each->figure = isfinite(cycles) ? cycles : 0;
    }
    free(choice.is_quiet);
}

void trials_run(probe_list *probes, const trial_plan *plan, measurements *found) {
    session self = {.probes = probes,
                    .samples = MEMORY_NEW(sample_list, probes->count),
                    .start_seconds = clock_seconds()};
    while (probes->items[self.gauge].kind != PROBE_GAUGE)
        self.gauge++;
    for (double now = self.start_seconds;
         now - self.start_seconds < plan->seconds || self.tried < probes->count;) {
        try_next(&self, true);
        const double until = clock_seconds() + SHORT_SHARE * (clock_seconds() - now);
        do {
            try_probe(&self, self.gauge);
            read_clock(&self);
            for (int i = 0; i < SHORTS_PER_GAUGE; i++)
                try_next(&self, false);
        } while ((now = clock_seconds()) < until);
        if (plan->progress)
            plan->progress(plan->progress_context, (now - self.start_seconds) / plan->seconds);
    }
    conclude(&self, found);
    for (size_t i = 0; i < probes->count; i++)
        VECTOR_FREE(self.samples[i]);
    free(self.samples);
    VECTOR_FREE(self.periods);
    VECTOR_FREE(*probes);
}
