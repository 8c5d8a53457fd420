#include "models/analytic/forecast.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/processors.h"
#include "models/machine/topology.h"
#include "models/profile/footprint.h"

// Footprints count as scattered from this size for the mean unit, which is some 60 pages.
#define SCATTERED_FOOTPRINT_BYTES 192
#define ROUGH_THINNING 8
// More units than this are tiny, and not worth the memory that it takes to recall them.
#define MOST_RECALLED_UNITS (1U << 20)
// Even a lightly loaded channel queues its bursts: by this share of its latency, times the load.
// Cores that start like units together burst together, and on the interconnect, whose latency is
// short, each then waits behind all the others. So past this many cores the share grows with them.
#define BURST_QUEUEING 0.04
#define BURST_CORES 8.0

enum {
    CHANNEL_LINK,
    CHANNEL_DRAM,
    CHANNEL_COUNT
};

// What a running unit asks of one channel.
typedef struct {
    double load;    // the share of the bandwidth, were there no waiting
    double waiting; // the share of its time that depends on the channel's latency
} demand;

typedef struct {
    uint32_t unit;
    demand demands[CHANNEL_COUNT];
} running_unit;

struct forecast {
    const unit_catalog *catalog;
    const machine *arch;
    unsigned cores;
    core_estimate *kinds;
    byte_vector *code; // by kind, its footprint; NULL on a plain machine
    shadow *caches;
    forecast_effort effort;
    bool is_scattered;
    shadow_visit *visits; // by unit, of the last replay that followed them; may be NULL
    double line_cycles[CHANNEL_COUNT];
    double lines_per_row_miss; // DRAM's bandwidth in lines over that in opened rows
    double link_bursts;        // its BURST_QUEUEING
    running_unit running[MACHINE_MAX_CORES];
    demand total[CHANNEL_COUNT]; // here `waiting` is weighted by load
};

static void prepare_kinds(void *context, size_t first, size_t end) {
    forecast *self = context;
    const unit_catalog *catalog = self->catalog;
    profile_summary summary = {0};
    for (size_t kind = first; kind < end; kind++) {
        catalog_summary(catalog, (uint32_t)kind, &summary);
        uint32_t unit = catalog->kinds.items[kind].unit;
        self->kinds[kind] = estimate_core(
            &summary, catalog_footprint(catalog, unit), trace_reader_code(catalog->trace),
            trace_reader_graph(catalog->trace)->units[unit].event_count, self->arch);
        if (self->code) {
            footprint_builder lines = {0};
            footprint_add_code(&lines, &summary, trace_reader_code(catalog->trace));
            footprint_finish(&lines, &self->code[kind]);
        }
    }
    VECTOR_FREE(summary.blocks);
}

forecast *forecast_create(const unit_catalog *catalog, const machine *arch, unsigned cores) {
    forecast *self = MEMORY_NEW(forecast, 1);
    *self = (forecast){
        .catalog = catalog,
        .arch = arch,
        .cores = cores,
        .link_bursts = BURST_QUEUEING * fmax(cores / BURST_CORES, 1),
        .kinds = MEMORY_NEW(core_estimate, catalog->kinds.count),
        .line_cycles = {TRACE_LINE_BYTES / arch->interconnect.bytes_per_cycle,
                        TRACE_LINE_BYTES * arch->core.frequency_ghz /
                            arch->dram.bandwidth_gb_per_s},
    };
    if (arch->dram.banks)
        self->lines_per_row_miss = arch->dram.row_miss_ns * arch->dram.bandwidth_gb_per_s /
                                   (TRACE_LINE_BYTES * arch->dram.channels * arch->dram.banks);
    if (!machine_is_plain(arch))
        self->code = MEMORY_NEW(byte_vector, catalog->kinds.count);
    processors_share(catalog->kinds.count, prepare_kinds, self);
    uint32_t units = trace_reader_graph(catalog->trace)->unit_count;
    self->is_scattered = catalog->footprint_bytes > (uint64_t)SCATTERED_FOOTPRINT_BYTES * units;
    if (self->is_scattered || units <= MOST_RECALLED_UNITS)
        self->visits = MEMORY_NEW(shadow_visit, units);
    forecast_restart(self, FORECAST_EXACT);
    return self;
}

void forecast_destroy(forecast *self) {
    if (!self)
        return;
    shadow_destroy(self->caches);
    for (size_t kind = 0; self->code && kind < self->catalog->kinds.count; kind++)
        VECTOR_FREE(self->code[kind]);
    free(self->code);
    free(self->kinds);
    free(self->visits);
    free(self);
}

void forecast_restart(forecast *self, forecast_effort effort) {
    bool may = effort == FORECAST_ROUGH ? self->is_scattered : self->visits != NULL;
    self->effort = may ? effort : FORECAST_EXACT;
    shadow_destroy(self->caches);
    self->caches =
        shadow_create(self->arch, self->cores, self->effort == FORECAST_ROUGH ? ROUGH_THINNING : 1);
    for (unsigned core = 0; core < self->cores; core++)
        self->running[core] = (running_unit){.unit = GRAPH_NONE};
    memset(self->total, 0, sizeof self->total);
}

shadow *forecast_shadow(forecast *self) {
    return self->caches;
}

const core_estimate *forecast_core(const forecast *self, uint32_t unit) {
    return &self->kinds[self->catalog->kind_of[unit]];
}

static void set_running(forecast *self, unsigned core, running_unit next) {
    for (int channel = 0; channel < CHANNEL_COUNT; channel++) {
        demand old = self->running[core].demands[channel];
        demand new = next.demands[channel];
        self->total[channel].load += new.load - old.load;
        self->total[channel].waiting += new.load *new.waiting - old.load *old.waiting;
    }
    self->running[core] = next;
}

// A channel with more demand than bandwidth queues until the demand has fallen to match, and each
// unit slows in proportion to how much of its time it waits for that channel. The knee is rounded,
// since bursts queue before the mean load reaches 1. Returns the share added to a unit's time.
static double queueing(demand total, demand own, double burst_share) {
    if (own.load <= 0 || total.waiting <= 0)
        return 0;
    double load4 = total.load * total.load * total.load * total.load;
    double stretch = sqrt(sqrt(sqrt(1 + load4 * load4))) - 1;
    // Past saturation the bandwidth sets the pace, and bursts add nothing to that.
    double bursts = burst_share * fmin(total.load - own.load, 1) / sqrt(1 + load4 * load4);
    return own.waiting * (stretch * total.load / total.waiting + bursts);
}

unit_lines forecast_lines(const forecast *self, uint32_t unit) {
    const core_estimate *core = forecast_core(self, unit);
    unit_lines lines = {.data = catalog_footprint(self->catalog, unit),
                        .streams_stores = core->streaming_share > 0.5F};
    if (self->code)
        lines.code = footprint_of(&self->code[self->catalog->kind_of[unit]]);
    return lines;
}

static shadow_visit visit_of(forecast *self, uint32_t unit, unsigned core,
                             placement_vector *placements) {
    if (self->effort == FORECAST_RECALLED)
        return self->visits[unit];
    unit_lines entering = forecast_lines(self, unit);
    if (!estimate_follows_code(self->arch))
        entering.code = (profile_footprint){0};
    shadow_visit visit = shadow_enter(self->caches, core, &entering, placements);
    if (self->visits)
        self->visits[unit] = visit;
    return visit;
}

// Threads leave a barrier together, and so read side by side. Tasks come one after another.
static bool share_transfers(const forecast *self, uint32_t unit, shadow_visit *visit) {
    const task_graph *graph = trace_reader_graph(self->catalog->trace);
    uint32_t *hits =
        &visit->hits[topology_is_shared(topology_of(self->arch), CACHE_L2) ? CACHE_L2 : CACHE_L3];
    if (visit->evened_transfers == 0)
        return false;
    task_kind kind = graph->tasks[graph->units[unit].task].kind;
    if (kind != TASK_IMPLICIT && kind != TASK_THREAD)
        return false;
    double moved = fmin(round(visit->evened_transfers), *hits);
    visit->transfers = (uint32_t)(visit->transfers + moved);
    *hits = (uint32_t)(*hits - moved);
    return true;
}

// Waiting for the interconnect counts as waiting for what lies behind it.
static counter_id link_part(const machine *arch, const double *stack) {
    if (topology_is_shared(topology_of(arch), CACHE_L2))
        return COUNTER_CPI_L2;
    if (topology_of(arch).last == CACHE_L3)
        return COUNTER_CPI_L3;
    return stack[COUNTER_CPI_COHERENCE] > stack[COUNTER_CPI_DRAM] ? COUNTER_CPI_COHERENCE
                                                                  : COUNTER_CPI_DRAM;
}

unit_forecast forecast_start(forecast *self, uint32_t unit, unsigned core,
                             placement_vector *placements) {
    shadow_visit visit = visit_of(self, unit, core, placements);
    unit_estimate alone = estimate_unit(forecast_core(self, unit), &visit, self->arch);
    double lone_cycles = alone.cycles;
    if (share_transfers(self, unit, &visit))
        alone = estimate_unit(forecast_core(self, unit), &visit, self->arch);
    const double *values = alone.counted.values;
    double cycles = fmax(alone.cycles, 1);
    double lines[CHANNEL_COUNT] = {alone.link_lines, alone.memory_lines};
    int first_part =
        topology_is_shared(topology_of(self->arch), CACHE_L2) ? COUNTER_CPI_L2 : COUNTER_CPI_L3;
    double waits[CHANNEL_COUNT] = {0, values[COUNTER_CPI_DRAM]};
    for (int part = first_part; part < COUNTER_COUNT; part++)
        waits[CHANNEL_LINK] += values[part];

    // Rows open in all banks at once, and limit DRAM only where they take longer than the bus.
    lines[CHANNEL_DRAM] =
        fmax(lines[CHANNEL_DRAM], values[COUNTER_DRAM_ROW_MISSES] * self->lines_per_row_miss);

    running_unit running = {.unit = unit};
    for (int channel = 0; channel < CHANNEL_COUNT; channel++) {
        // A unit whose misses are hidden now will feel them once they queue.
        double load = lines[channel] * self->line_cycles[channel] / cycles;
        running.demands[channel] = (demand){load, fmax(waits[channel] / cycles, fmin(load, 1))};
    }
    set_running(self, core, running);

    unit_forecast out = {.counted = alone.counted, .lone_cycles = lone_cycles - alone.cycles};
    double link =
        queueing(self->total[CHANNEL_LINK], running.demands[CHANNEL_LINK], self->link_bursts);
    double dram =
        queueing(self->total[CHANNEL_DRAM], running.demands[CHANNEL_DRAM], BURST_QUEUEING);
    out.queue_cycles = cycles * fmax(link, dram);
    out.queues_for_dram = dram >= link;
    out.queue_part = out.queues_for_dram ? COUNTER_CPI_DRAM : link_part(self->arch, values);
    out.counted.values[out.queue_part] += out.queue_cycles;
    out.cycles = alone.cycles + out.queue_cycles;
    out.load = fmax(self->total[CHANNEL_LINK].load, self->total[CHANNEL_DRAM].load);
    if (alone.contested_transfers > 0)
        out.contested_cycles =
            values[COUNTER_CPI_COHERENCE] * alone.contested_transfers / values[COUNTER_TRANSFERS];
    return out;
}

void forecast_finish(forecast *self, uint32_t unit, unsigned core) {
    // A plain thread may end its unit on another core than it began.
    for (unsigned tried = 0; tried < self->cores; tried++, core = (core + 1) % self->cores) {
        if (self->running[core].unit == unit) {
            set_running(self, core, (running_unit){.unit = GRAPH_NONE});
            shadow_leave(self->caches, core);
            return;
        }
    }
}
