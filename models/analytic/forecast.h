// The analytical model of a whole machine as a replay proceeds. It joins the estimate of each
// unit to the cache shadow, and to the bandwidth that the running units ask for together.
#pragma once

#include "models/analytic/estimate.h"
#include "models/profile/catalog.h"

typedef struct forecast forecast;

typedef struct {
    double cycles;
    counters counted;        // the CPI stack adds up to `cycles`
    double queue_cycles;     // the part of `cycles` that is spent waiting for bandwidth
    counter_id queue_part;   // where the CPI stack has that
    bool queues_for_dram;    // rather than for the interconnect
    double contested_cycles; // the part that is spent on lines bouncing between cores
    double lone_cycles;      // what it would wait longer for transfers if no other core ran
    double load; // demand over bandwidth, of the interconnect or DRAM, whichever is greater
} unit_forecast;

// The catalog and the machine must outlive it.
forecast *forecast_create(const unit_catalog *catalog, const machine *arch, unsigned cores);
void forecast_destroy(forecast *self);

// Following footprints is most of the model's cost, so a replay that times nothing may ask for a
// short cut. It gets an exact replay where that would not pay.
typedef enum {
    FORECAST_EXACT,
    FORECAST_ROUGH,    // follow a sample of the pages, if footprints are scattered over many
    FORECAST_RECALLED, // units find their data where they did in the last replay that was not so
} forecast_effort;

// Empties the caches and the cores for another replay. The first is exact unless this is called.
void forecast_restart(forecast *self, forecast_effort effort);

// Call these for every unit that has instructions, whether the engine times it or not. See
// shadow_enter for `placements`.
unit_forecast forecast_start(forecast *self, uint32_t unit, unsigned core,
                             placement_vector *placements);
void forecast_finish(forecast *self, uint32_t unit, unsigned core);

shadow *forecast_shadow(forecast *self);
// It has the code only on a machine that is not plain.
unit_lines forecast_lines(const forecast *self, uint32_t unit);
// What the model knows of a unit before it runs.
const core_estimate *forecast_core(const forecast *self, uint32_t unit);
