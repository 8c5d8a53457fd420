#include "host/backend/backend.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "host/backend/registers.h"
#include "models/machine/placement.h"

static_assert(COMMAND_PLACE_READ + PLACE_WRITE_OUTER == COMMAND_PLACE_WRITE_OUTER &&
                  COMMAND_PLACE_READ + PLACE_SHARED_DIRTY == COMMAND_PLACE_SHARED_DIRTY,
              "a placement's kind is the offset of its command");
static_assert((int)CORE_ONE_IPC == MODEL_ONE_IPC && (int)CORE_INTERVAL == MODEL_INTERVAL &&
                  (int)CACHE_L3 == LEVEL_L3,
              "the protocol numbers models and levels as machines do");

// Half the engine's range, so that no time in flight can wrap.
#define LAST_CYCLE (BACKEND_NO_LIMIT / 2)

typedef struct {
    const uint64_t *unsent; // what the source has given and the queue had no room for
    size_t unsent_count;
    size_t room;
    uint64_t reported_cycle; // of its last report, or of a later start
    uint64_t busy_cycles;
} core_feed;

struct backend {
    engine_link *link;
    char name[32];
    uint64_t capacities[CAPACITY_COUNT];
    uint32_t queue_limit;
    uint32_t registers[REGISTER_COUNT];
    backend_source source;
    core_feed feeds[MACHINE_MAX_CORES];
    uint64_t started; // a bit for each core between its start and its report
    uint64_t hungry;  // cores that may have both room and words
    bool too_late;    // a core was started past LAST_CYCLE
    word_vector commands, events;
    uint64_t tallies[TALLY_COUNT];
};

typedef struct {
    unsigned code, index;
    uint64_t value;
} message;

static message message_decode(uint64_t word) {
    return (message){(uint8_t)word, (uint8_t)(word >> MESSAGE_INDEX_SHIFT),
                     word >> MESSAGE_VALUE_SHIFT};
}

static void command(backend *self, unsigned code, unsigned index, uint64_t value) {
    VECTOR_PUSH(self->commands, code | index << MESSAGE_INDEX_SHIFT | value << MESSAGE_VALUE_SHIFT);
}

static bool exchange(backend *self, bool wait, failure *why) {
    size_t count = self->commands.count;
    self->commands.count = self->events.count = 0;
    return self->link->exchange(self->link, self->commands.items, count, wait, &self->events, why);
}

static bool unexpected(const backend *self, uint64_t word, failure *why) {
    return failure_set(why, "the %s engine sent an event that makes no sense: %016" PRIx64,
                       self->name, word);
}

static bool learn_capacities(backend *self, failure *why) {
    command(self, COMMAND_HELLO, 0, 0);
    for (unsigned learnt = 0; learnt < CAPACITY_COUNT;) {
        if (!exchange(self, true, why))
            return false;
        if (!self->events.count)
            return failure_set(why, "the %s engine did not give its capacities", self->name);
        for (size_t i = 0; i < self->events.count; i++) {
            message event = message_decode(self->events.items[i]);
            if (event.code != EVENT_CODE_CAPACITY || event.index != learnt ||
                learnt == CAPACITY_COUNT || !event.value)
                return unexpected(self, self->events.items[i], why);
            if (event.index == CAPACITY_REVISION && event.value != PROTOCOL_REVISION)
                return failure_set(why,
                                   "the %s engine is of revision %" PRIu64
                                   ", and this program needs revision %d: %s",
                                   self->name, event.value, PROTOCOL_REVISION,
                                   strstr(self->name, "fpga")
                                       ? "its bitstream is stale; run 'make bitstream', and then "
                                         "'make program'"
                                       : "rebuild it");
            self->capacities[learnt++] = event.value;
        }
    }
    return true;
}

backend *backend_attach(engine_link *link, const char *name, failure *why) {
    backend *self = MEMORY_NEW(backend, 1);
    self->link = link;
    self->queue_limit = link->queue_words;
    strncpy(self->name, name, sizeof self->name - 1);
    if (learn_capacities(self, why))
        return self;
    backend_close(self);
    return NULL;
}

backend *backend_open(const char *name, const char *device, failure *why) {
    engine_link *link = link_open(name, device, why);
    return link ? backend_attach(link, name, why) : NULL;
}

void backend_close(backend *self) {
    if (!self)
        return;
    self->link->close(self->link);
    VECTOR_FREE(self->commands);
    VECTOR_FREE(self->events);
    free(self);
}

const uint64_t *backend_capacities(const backend *self) {
    return self->capacities;
}

void backend_limit_queues(backend *self, uint32_t words) {
    self->queue_limit = words;
}

static bool map_machine(const backend *self, const machine *arch, unsigned cores,
                        uint32_t *registers, failure *why) {
    machine_findings errors = {0};
    registers_from_machine(arch, cores, self->capacities, registers, &errors);
    return machine_findings_conclude(&errors, why) ||
           failure_prefix(why, "the machine does not fit the %s backend", self->name);
}

bool backend_fits(const backend *self, const machine *arch, unsigned cores, failure *why) {
    uint32_t registers[REGISTER_COUNT];
    return map_machine(self, arch, cores, registers, why);
}

bool backend_reset(backend *self, const machine *arch, unsigned cores, backend_source source,
                   failure *why) {
    if (!map_machine(self, arch, cores, self->registers, why))
        return false;
    uint32_t queue_words = self->link->queue_words;
    while (queue_words > QUEUE_MIN_WORDS && (queue_words > self->queue_limit ||
                                             queue_words > self->capacities[CAPACITY_QUEUE_WORDS]))
        queue_words /= 2;
    self->registers[REGISTER_QUEUE_WORDS] = queue_words;

    self->source = source;
    self->started = self->hungry = 0;
    self->too_late = false;
    for (unsigned core = 0; core < cores; core++)
        self->feeds[core] = (core_feed){.room = queue_words};
    self->commands.count = 0;
    for (unsigned i = 0; i < REGISTER_COUNT; i++)
        command(self, COMMAND_SET, i, self->registers[i]);
    command(self, COMMAND_RESET, 0, 0);
    return true;
}

void backend_start(backend *self, unsigned core, uint64_t cycle) {
    core_feed *feed = &self->feeds[core];
    if (cycle > feed->reported_cycle)
        feed->reported_cycle = cycle;
    self->too_late |= cycle > LAST_CYCLE;
    self->started |= UINT64_C(1) << core;
    self->hungry |= UINT64_C(1) << core;
    command(self, COMMAND_START, core, cycle);
}

static uint64_t share_register(double share) {
    return (uint64_t)round(ldexp(fmin(fmax(share, 0), 1), SHARE_FRACTION_BITS));
}

void backend_flush(backend *self, double dirty_private, double dirty_shared) {
    command(self, COMMAND_SET, REGISTER_DIRTY_PRIVATE, share_register(dirty_private));
    command(self, COMMAND_SET, REGISTER_DIRTY_SHARED, share_register(dirty_shared));
    command(self, COMMAND_FLUSH, 0, 0);
}

void backend_place(backend *self, unsigned kind, unsigned core, uint64_t address) {
    uint64_t line = (address & ((UINT64_C(1) << ADDRESS_BITS) - 1)) >> LINE_SHIFT;
    command(self, COMMAND_PLACE_READ + kind, core, line);
}

// Sends a core as many words as its queue has room for.
static bool feed_core(backend *self, unsigned core, failure *why) {
    core_feed *feed = &self->feeds[core];
    while (feed->room) {
        if (!feed->unsent_count &&
            !self->source.next(self->source.context, core, &feed->unsent, &feed->unsent_count, why))
            return false;
        size_t count = feed->unsent_count < feed->room ? feed->unsent_count : feed->room;
        if (!count)
            break;
        command(self, COMMAND_DATA, core, count);
        VECTOR_APPEND(self->commands, feed->unsent, count);
        feed->unsent += count;
        feed->unsent_count -= count;
        feed->room -= count;
    }
    return true;
}

static void make_report(backend *self, message event, backend_report *report) {
    core_feed *feed = &self->feeds[event.index];
    feed->busy_cycles += event.value - feed->reported_cycle;
    feed->reported_cycle = event.value;
    self->started &= ~(UINT64_C(1) << event.index);
    *report = (backend_report){.kind = REPORT_MARK, .core = event.index, .cycle = event.value};
    if (event.code == EVENT_CODE_END) {
        report->kind = REPORT_END;
        report->busy_cycles = feed->busy_cycles;
        report->counted = counters_from_tallies(self->registers, self->tallies, feed->busy_cycles);
        feed->busy_cycles = 0;
        memset(self->tallies, 0, sizeof self->tallies);
    }
}

// Sets `ended` at the event that ends the run. False for an event that no sound engine sends.
static bool take_event(backend *self, message event, backend_report *report, bool *ended) {
    bool of_started_core = event.index < MACHINE_MAX_CORES && self->started >> event.index & 1;
    if (*ended)
        return false;
    if (event.code == EVENT_CODE_CREDIT && of_started_core) {
        self->feeds[event.index].room += self->registers[REGISTER_QUEUE_WORDS] / CREDITS_PER_QUEUE;
        self->hungry |= UINT64_C(1) << event.index;
    } else if (event.code == EVENT_CODE_TALLY && event.index < TALLY_COUNT) {
        self->tallies[event.index] = event.value;
    } else if ((event.code == EVENT_CODE_MARK || event.code == EVENT_CODE_END) && of_started_core) {
        make_report(self, event, report);
        self->too_late |= event.value > LAST_CYCLE;
        *ended = true;
    } else if (event.code == EVENT_CODE_LIMIT) {
        *ended = true;
    } else {
        return false;
    }
    return true;
}

bool backend_run(backend *self, uint64_t limit_cycle, backend_report *report, failure *why) {
    *report = (backend_report){.kind = REPORT_LIMIT, .cycle = limit_cycle};
    bool ended = !self->started;
    if (!ended)
        command(self, COMMAND_RUN, 0,
                limit_cycle < BACKEND_NO_LIMIT ? limit_cycle : BACKEND_NO_LIMIT);
    while (!ended && !self->too_late) {
        for (uint64_t left = self->hungry & self->started; left; left &= left - 1)
            if (!feed_core(self, (unsigned)__builtin_ctzll(left), why))
                return false;
        self->hungry = 0;
        if (!exchange(self, true, why))
            return false;
        if (!self->events.count)
            return failure_set(why, "the %s engine ran out of words before a mark or an end",
                               self->name);
        for (size_t i = 0; i < self->events.count; i++)
            if (!take_event(self, message_decode(self->events.items[i]), report, &ended))
                return unexpected(self, self->events.items[i], why);
    }
    if (self->too_late)
        return failure_set(why, "simulated time has passed the limit of 2^%d cycles",
                           CYCLE_BITS - 1);
    return true;
}
