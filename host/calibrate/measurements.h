// What the microbenchmarks find: plain figures, which say nothing yet of any setting. Times are in
// cycles of the measured clock, for one operation. A figure of 0 was not measured.
#pragma once

#include "base/processor_identity.h"
#include "models/machine/machine.h"

typedef struct {
    double dependent, independent; // in one chain, and in many
} operation_times;

#define LOOP_COUNT 6
static const double LOOP_INSTRUCTIONS[LOOP_COUNT] = {14, 20, 26, 38, 50, 62};

typedef struct {
    operation_times operations[UOP_CLASS_COUNT];
    double mixed;             // an instruction of a mix that no port limits
    double best_mixed;        // the same with the core to ourselves
    double taken_branch;      // in a row of them
    double loops[LOOP_COUNT]; // a round of each
    double call_and_return;
    double steady_branch, random_branch;
    double vector_load; // in a row of them
    // A link of a chain of dependences:
    double integer_copy, vector_copy; // a copy of a register
    double load_and_add, indexed_load_and_add;
    double compare_and_cmov, fp_add_and_multiply;
    double store_load_and_add, vector_store_and_load;
    double to_vector_and_back, vector_load_and_back;
    double locked_add, fence;
    double locked_adds; // to several lines in turn
} core_times;

// What stands between two loads that miss every cache. They overlap while it all fits in the core.
typedef enum {
    FILLER_MIXED,
    FILLER_LOADS,
    FILLER_STORES,
    FILLER_WAITING, // on the load before them
    FILLER_COUNT
} filler_kind;

#define WINDOW_POINTS 48

typedef struct {
    uint32_t fillers[WINDOW_POINTS]; // micro-ops, in rising order
    double cycles[WINDOW_POINTS];    // for both loads
} window_curve;

#define SMALL_PAGE_BYTES 4096
#define LINES_IN_PAGE (SMALL_PAGE_BYTES / TRACE_LINE_BYTES)

// Loads that each draw one of `lines` at random. The lines lie in `pages` of 4 KiB, side by side.
typedef struct {
    uint64_t lines, pages;
    bool is_flushed;       // no line is drawn twice, and none is in a cache
    operation_times times; // a dependent load is followed by an addition
} load_point;

#define MAX_LOAD_POINTS 64

typedef struct {
    load_point points[MAX_LOAD_POINTS];
    size_t count;
    double flushed_atomic; // a locked addition, among others, to a line that is in no cache
    // A load in a row of them at a stride of a page, whose lines are in the L2, and in the L3.
    double l2_conflict, l3_conflict;
} load_curve;

// For each line that is read, or copied.
typedef struct {
    double l2_read, l3_read, memory_read, memory_copy, l3_copy;
} stream_times;

typedef struct {
    double region, barrier;
    double chunk; // of a dynamic loop with an empty body
    double lock;  // taken and released
    double task_creation, task_run, taskwait, undeferred;
} runtime_times;

typedef struct {
    processor_identity processor;
    unsigned cores; // that could be used
    struct {
        uint64_t size_bytes;
        uint32_t ways;
    } reported[CACHE_COUNT]; // by CPUID; zeros where it does not say
    uint64_t memory_bytes;   // in which the loads were made
    bool has_huge_pages;     // that memory got them without asking

    double frequency_ghz;
    core_times core;
    window_curve windows[FILLER_COUNT];
    load_curve loads;
    stream_times one_core, all_cores; // the latter for the lines of all together
    double transfer;                  // a dependent load of a line that another core wrote
    runtime_times alone, team;        // a team has all the cores

    double swing; // the core's time in its slow stretches, over that in its quiet ones
} measurements;
