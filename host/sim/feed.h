// Supplies the engine's cores with the words of the trace, and runs the host's models of them. A
// core has one job at a time, whose last word makes the engine report. `seat` is the engine's core,
// and `core` the one whose stack it uses.
#pragma once

#include "host/backend/backend.h"
#include "host/sim/schedule/scheduler.h"

typedef struct feed feed;

// Instructions that have been handed to the engine.
typedef struct {
    uint64_t timed, untimed;
} feed_counts;

// The trace and the machine must outlive it.
feed *feed_create(trace_reader *trace, const machine *arch);
// Gives up all jobs, and empties the models.
void feed_forget(feed *self);
void feed_destroy(feed *self);
backend_source feed_source(feed *self);
feed_counts feed_counted(const feed *self);

// These four are for seats that have no job.
// Empties the models' data side: the TLBs, and the copy of the private caches' tags.
void feed_flush(feed *self);
// Tells that copy of a line that has been placed in the engine.
void feed_place(feed *self, unsigned seat, const line_placement *line);
// Uses the page of a trace's own address in the data TLBs, in no time.
void feed_touch_page(feed *self, unsigned seat, uint64_t address);
// Adds what the models have counted in timed jobs since the last call.
void feed_take_counters(feed *self, unsigned seat, counters *sum);

// A unit's stretches come in order. Each ends with `control`: CONTROL_MARK or CONTROL_END.
bool feed_stretch(feed *self, unsigned seat, const schedule_stretch *stretch, unsigned control,
                  failure *why);
// Whole units in the mode `control`, CONTROL_WARM or CONTROL_REHEARSE, and then a mark. `units`
// must stay in place until then.
void feed_untimed(feed *self, unsigned seat, unsigned core, unsigned control, const uint32_t *units,
                  size_t count);
// The same for pages of their footprints.
void feed_pages(feed *self, unsigned seat, unsigned core, const warming_page *pages, size_t count);
