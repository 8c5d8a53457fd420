// Runs the stretches of a replay that the engine times, and turns them into observations.
//
// A solo window times one core while the others fast-forward. It is cheap, and right wherever the
// cores hardly affect each other. A crowd window times them all: it waits until every busy core has
// entered the engine, measures, and keeps them there until the measured units have ended.
#pragma once

#include "base/index_map.h"
#include "sampler/auto/correction.h"
#include "sampler/sampler.h"
#include "sampler/warm/in_flight.h"

// A crowd's units are summed into this many observations, in the order that they start. Units that
// run together trade misses and bandwidth, so their sum is much steadier than each of them.
#define WINDOWS_CROWD_OBSERVATIONS 2

typedef struct {
    uint32_t unit; // it opens as this starts
    bool crowd;
    double settling;     // instructions that a crowd runs, once gathered, before it measures
    double instructions; // it measures units until this many have started
} window_order;

typedef enum {
    CROWD_CLOSED,
    CROWD_GATHERING,
    CROWD_MEASURING,
    CROWD_LINGERING
} crowd_phase;

typedef struct {
    uint32_t unit; // GRAPH_NONE if it runs none
    bool timed;
    uint32_t window;  // of the solo
    double solo_left; // instructions
} window_core;

typedef struct {
    uint32_t cell, window;
    bool crowd;
    uint32_t bundle; // which of its window's observations it belongs to
} window_ticket;

typedef struct {
    unsigned core_count;
    VECTOR(window_order) orders;
    index_map order_of_unit;
    window_core cores[MACHINE_MAX_CORES];
    unsigned fast_cores, timed_cores;
    uint32_t window_count;
    struct {
        crowd_phase phase;
        uint32_t window, measuring; // units in flight
        double gather_left, settle_left, measure_left;
        double measured, bundle_instructions;
        uint32_t bundle; // of the last unit to start
        double load;     // that was forecast for it
        bool spoilt;
    } crowd;
    flight_list measuring; // tagged with indices of tickets
    VECTOR(window_ticket) tickets;
    observation_vector observed; // of all replays
} window_runner;

void windows_init(window_runner *self, unsigned core_count);
void windows_free(window_runner *self);
// Before each replay: drops the orders, and keeps the observations.
void windows_restart(window_runner *self);
void windows_order(window_runner *self, window_order order);

// Sets `plan->mode` and `plan->flush`.
void windows_decide(window_runner *self, const unit_site *site, uint32_t instructions,
                    unit_plan *plan);
// Follows windows_decide for a unit that the engine times.
void windows_expect(window_runner *self, const unit_site *site, unit_mode mode, uint32_t cell,
                    const unit_forecast *predicted);
// For every unit. True if it was measured, and then `predicted` is what was expected of it.
bool windows_finish(window_runner *self, const unit_site *site, uint32_t instructions,
                    const unit_outcome *outcome, unit_forecast *predicted);
