// Drives a timing engine over any link: sets up the machine, keeps the cores' queues filled, and
// turns events into reports. A core exists for the engine from backend_start to its next report.
#pragma once

#include "hls/protocol.h"
#include "host/backend/link.h"
#include "models/machine/counters.h"
#include "models/machine/machine.h"

typedef struct backend backend;

#define BACKEND_NO_LIMIT ((UINT64_C(1) << CYCLE_BITS) - 1)

// Where the cores' streams come from; host/backend/words.h builds their words.
typedef struct {
    // Gives the next words of a started core, any number of them, valid until the next call for
    // that core. It is called ahead of need, so give none when there are no more for now. That may
    // only be after a CONTROL_MARK or CONTROL_END. It is asked again after the next backend_start.
    bool (*next)(void *context, unsigned core, const uint64_t **words, size_t *count, failure *why);
    void *context;
} backend_source;

typedef enum {
    REPORT_LIMIT, // nothing is left to report before the limit
    REPORT_MARK,
    REPORT_END,
} report_kind;

typedef struct {
    report_kind kind;
    unsigned core;
    uint64_t cycle; // when all before the mark or end had committed
    // REPORT_END: all since the core's previous end. The cycles leave out its pauses, and the CPI
    // stack adds up to them exactly.
    uint64_t busy_cycles;
    counters counted;
} backend_report;

// Opens the backend of that name, and learns its capacities. `device` may be NULL.
backend *backend_open(const char *name, const char *device, failure *why);
// The same over a link that is already open. The backend owns it, even if this fails.
backend *backend_attach(engine_link *link, const char *name, failure *why);
void backend_close(backend *self);
// Indexed by CAPACITY_*.
const uint64_t *backend_capacities(const backend *self);

// For tests: from the next reset on, queues hold no more than this power of two.
void backend_limit_queues(backend *self, uint32_t words);

// Names the setting that does not fit the engine, if there is one, and its limit.
bool backend_fits(const backend *self, const machine *arch, unsigned cores, failure *why);
// Checks that too, and builds an empty machine with every core idle at cycle 0. It may be called
// again, after any report, for a fresh start.
bool backend_reset(backend *self, const machine *arch, unsigned cores, backend_source source,
                   failure *why);

// The next three take effect in the order of the calls, as the next run begins.

// Starts a core that is idle or has reported. At the cycle of its last report it carries on with a
// full pipeline and loses nothing; at a later one, nothing dispatches before that cycle.
void backend_start(backend *self, unsigned core, uint64_t cycle);
// Empties the data caches. From then on, these shares of the fills into empty ways cost a
// write-back: in the outermost private cache, and in the last shared one.
void backend_flush(backend *self, double dirty_private, double dirty_shared);
// Puts a line into the caches in no time. `kind` is a placement_kind.
void backend_place(backend *self, unsigned kind, unsigned core, uint64_t address);

// Runs until the earliest report whose cycle is below `limit_cycle`, or gives REPORT_LIMIT. Reports
// come in time order, lower cores first. The limits that are chosen never change a core's timing.
bool backend_run(backend *self, uint64_t limit_cycle, backend_report *report, failure *why);
