#include "models/analytic/estimate.h"

#include <math.h>

#include "models/machine/topology.h"
#include "models/profile/entropy.h"

// Limits that are close to each other hurt more than either alone, because neither is spread
// evenly over time. This is the 8-norm, which is 9% above two equal limits.
static double combine_limits(double a, double b) {
    double a4 = a * a * a * a;
    double b4 = b * b * b * b;
    return sqrt(sqrt(sqrt(a4 * a4 + b4 * b4)));
}

typedef struct {
    double uops[UOP_CLASS_COUNT], families[UOP_FAMILY_COUNT];
    double total_uops, instructions, code_bytes, fetched_bytes;
} uop_mix;

static uop_mix mix_of(const profile_summary *summary, const code_table *code) {
    uop_mix mix = {0};
    uint64_t uops[UOP_CLASS_COUNT] = {0};
    for (size_t i = 0; i < summary->blocks.count; i++) {
        uint32_t executions = summary->blocks.items[i].executions;
        const code_block *block = &code->blocks[summary->blocks.items[i].block];
        for (unsigned at = 0; at < block->uop_count; at++)
            uops[code->uops[block->first_uop + at].kind] += executions;
        mix.instructions += (double)executions * block->instructions;
        mix.code_bytes += block->size_bytes;
        mix.fetched_bytes += (double)executions * block->size_bytes;
    }
    for (int kind = 0; kind < UOP_CLASS_COUNT; kind++) {
        mix.uops[kind] = (double)uops[kind];
        mix.families[uop_family(kind)] += mix.uops[kind];
        mix.total_uops += mix.uops[kind];
    }
    return mix;
}

// A set of ports must do all the work that can go nowhere else. The sets tried are those of one
// operation and the unions of two.
static double port_cycles(const uop_mix *mix, const machine_operation *operations) {
    uint32_t ports[UOP_CLASS_COUNT];
    double work[UOP_CLASS_COUNT] = {0}; // by distinct set of ports
    int used = 0;
    for (int kind = 0; kind < UOP_CLASS_COUNT; kind++) {
        double cycles = mix->uops[kind] * operations[kind].occupancy_cycles;
        if (!operations[kind].ports || cycles <= 0)
            continue;
        int same = 0;
        while (same < used && ports[same] != operations[kind].ports)
            same++;
        ports[same] = operations[kind].ports;
        work[same] += cycles;
        used += same == used;
    }
    double most = 0;
    for (int first = 0; first < used; first++) {
        for (int second = first; second < used; second++) {
            uint32_t set = ports[first] | ports[second];
            double confined = 0;
            for (int other = 0; other < used; other++)
                confined += ports[other] & ~set ? 0 : work[other];
            most = fmax(most, confined / __builtin_popcount(set));
        }
    }
    return most;
}

// The machine's mean latency over the one with which paths were measured.
static double latency_scale(const uop_mix *mix, const machine *arch) {
    double nominal = 1;
    double actual = 1;
    for (int kind = 0; kind < UOP_CLASS_COUNT; kind++) {
        nominal += mix->uops[kind] * profile_nominal_latency(kind);
        actual += mix->uops[kind] * (kind == UOP_LOAD ? arch->caches[CACHE_L1D].latency_cycles
                                                      : arch->core.operations[kind].latency_cycles);
    }
    return actual / nominal;
}

// The reorder buffer, unless the load or store queue fills first. The interval core has neither.
static double rob_uops(const uop_mix *mix, const machine_core *core) {
    if (core->model == CORE_INTERVAL)
        return core->rob_size;
    double by_loads = core->load_queue * mix->total_uops / (mix->families[UOP_LOAD] + 1);
    double by_stores = core->store_queue * mix->total_uops / (mix->families[UOP_STORE] + 1);
    return fmax(1, fmin(core->rob_size, fmin(by_loads, by_stores)));
}

// A figure that falls as the ROB grows, by a power law through the two nearest measurements.
static double at_rob(const uint64_t *measured, const uint32_t *robs, size_t count, double rob) {
    size_t above = 1;
    while (above + 1 < count && robs[above] < rob)
        above++;
    if (!measured[above - 1] || !measured[above])
        return 0;
    double exponent = log((double)measured[above - 1] / (double)measured[above]) /
                      log((double)robs[above] / robs[above - 1]);
    if (rob < robs[above - 1] || rob > robs[above])
        exponent = fmin(fmax(exponent, 0), 1);
    return (double)measured[above] * pow(robs[above] / rob, exponent);
}

// What one misprediction costs. Where the nominal core hides part of the refill behind older work,
// this one hides as large a share.
static double misprediction_cycles(const profile_summary *summary, const machine_core *core,
                                   double latency_scale) {
    if (core->model == CORE_ONE_IPC || !summary->entropy_sum)
        return core->mispredict_penalty_cycles;
    double nominal = 2 * (double)summary->surprise_cycles / (double)summary->entropy_sum;
    double resolution = fmax(nominal - PROFILE_NOMINAL_REFILL_CYCLES, 0);
    return latency_scale * resolution +
           core->mispredict_penalty_cycles * (nominal - resolution) / PROFILE_NOMINAL_REFILL_CYCLES;
}

// Code that overflows the cache: the most often run blocks are taken to stay, and the rest to miss
// every time.
static double instruction_misses(const profile_summary *summary, const code_table *code,
                                 double size_bytes) {
    double bytes[33] = {0};
    double fetched[33] = {0};
    for (size_t i = 0; i < summary->blocks.count; i++) {
        profile_block entry = summary->blocks.items[i];
        int rank = __builtin_clz(entry.executions | 1);
        bytes[rank] += code->blocks[entry.block].size_bytes;
        fetched[rank] += (double)entry.executions * code->blocks[entry.block].size_bytes;
    }
    double missed_bytes = 0;
    for (int rank = 0; rank <= 32; rank++) {
        if (bytes[rank] > size_bytes)
            missed_bytes += fetched[rank] * (1 - fmax(size_bytes, 0) / fmax(bytes[rank], 1));
        size_bytes -= bytes[rank];
    }
    return missed_bytes / TRACE_LINE_BYTES;
}

static void prepare_memory(core_estimate *out, const profile_summary *summary, const uop_mix *mix,
                           const machine *arch, double rob) {
    for (cache_level level = CACHE_L1D; level < CACHE_COUNT; level++) {
        double lines = (double)arch->caches[level].size_bytes / TRACE_LINE_BYTES;
        double misses = statstack_capacity_misses(&summary->reuse, lines / PROFILE_PAGE_LINES);
        out->capacity_misses[level] =
            (float)(level == CACHE_L1D ? misses : fmin(misses, out->capacity_misses[level - 1]));
    }
    out->far_loads = (float)summary->far_loads;
    out->fences = (float)mix->families[UOP_FENCE];
    out->far_stores = (float)summary->far_stores;
    out->rob_rounds =
        (float)fmin(at_rob(summary->far_robs, profile_overlap_uops, PROFILE_OVERLAP_COUNT, rob),
                    out->far_loads);
    out->chained_rounds =
        (float)fmin((double)summary->chained_far_loads, out->far_loads - out->rob_rounds);
    double queued = arch->core.store_queue * out->far_stores / (mix->families[UOP_STORE] + 1);
    out->store_parallelism =
        (float)(arch->core.model == CORE_INTERVAL ? arch->mshrs : fmax(queued, 1));
}

// Of the work in a ROB, or between two mispredictions, about this share needs nothing from a
// load that misses, and hides it.
#define HIDING_SHARE 0.5
// An empty pipeline takes about as long as this many dependent loads to get going.
#define RESTART_LOADS 1

core_estimate estimate_core(const profile_summary *summary, const code_table *code, uint32_t events,
                            const machine *arch) {
    static const uint32_t path_robs[] = {PROFILE_SMALL_ROB, PROFILE_LARGE_ROB};
    const machine_core *core = &arch->core;
    uop_mix mix = mix_of(summary, code);
    bool in_order = core->model == CORE_ONE_IPC;
    double stretch_uops = fmax(mix.total_uops / (events + 1), 1);
    double rob = in_order ? 1 : fmin(rob_uops(&mix, core), stretch_uops);
    double scale = latency_scale(&mix, arch);
    double width = core->model == CORE_ROB ? fmin(core->width, core->commit_width) : core->width;
    double base = in_order ? mix.instructions : mix.total_uops / width;
    double limited =
        combine_limits(fmax(base, port_cycles(&mix, core->operations)),
                       scale * at_rob(summary->path_cycles, path_robs, PROFILE_ROB_COUNT, rob));

    limited += (events + 1) * RESTART_LOADS * (double)arch->caches[CACHE_L1D].latency_cycles;

    double branches = mix.families[UOP_BRANCH] + mix.families[UOP_INDIRECT];
    double entropy = branches > 0 ? (double)summary->entropy_sum / branches : 0;
    double mispredictions = branches * fmin(entropy_miss_ratio(entropy), 1);

    core_estimate out = {
        .uops = (float)mix.total_uops,
        .accesses = (float)(mix.families[UOP_LOAD] + mix.families[UOP_STORE]),
        .branches = (float)branches,
        .mispredictions = (float)mispredictions,
        .fetches = (float)(mix.fetched_bytes / TRACE_LINE_BYTES),
        .base_cycles = (float)base,
        .execute_cycles = (float)(in_order ? 0 : limited - base),
        .branch_cycles = (float)(mispredictions * misprediction_cycles(summary, core, scale)),
        .fresh_code_lines = (float)summary->fresh_code_bytes / TRACE_LINE_BYTES,
        .rob_cycles = (float)(HIDING_SHARE * limited *
                              fmin(rob / fmax(mix.total_uops, 1), 1 / (mispredictions + 1))),
    };
    double l1i_bytes = (double)arch->caches[CACHE_L1I].size_bytes;
    if (mix.code_bytes > l1i_bytes)
        out.instruction_misses = (float)instruction_misses(summary, code, l1i_bytes);
    prepare_memory(&out, summary, &mix, arch, rob);
    return out;
}

// Where L1 misses are served, from the nearest to the farthest.
enum {
    SOURCE_L2,
    SOURCE_L3,
    SOURCE_CORE,
    SOURCE_DRAM,
    SOURCE_COUNT
};

typedef struct {
    double lines[SOURCE_COUNT];
    double latency_cycles[SOURCE_COUNT];
    double total_lines;
} miss_mix;

// The share of accesses to a line in use by another core that find it taken away. It is well below
// a half because a core makes many accesses while it has the line.
#define CONTESTED_MISS_SHARE 0.1

static miss_mix misses_of(const core_estimate *core, const shadow_visit *visit,
                          const machine *arch) {
    const float *capacity = core->capacity_misses;
    const machine_cache *caches = arch->caches;
    cache_level last = topology_of(arch).last;
    cache_level home = topology_of(arch).home;
    miss_mix mix = {
        .lines = {visit->hits[CACHE_L2] + capacity[CACHE_L1D] - capacity[CACHE_L2],
                  visit->hits[CACHE_L3] + capacity[CACHE_L2] - capacity[last],
                  visit->transfers + visit->upgrades +
                      CONTESTED_MISS_SHARE * visit->contested_accesses,
                  (double)visit->memory + capacity[last]},
        .latency_cycles = {caches[CACHE_L2].latency_cycles, caches[last].latency_cycles,
                           caches[home].latency_cycles + arch->interconnect.latency_cycles,
                           caches[last].latency_cycles +
                               arch->dram.latency_ns * arch->core.frequency_ghz},
    };
    for (int source = 0; source < SOURCE_COUNT; source++)
        mix.total_lines += mix.lines[source];
    return mix;
}

// Memory-level parallelism: the far loads go out in rounds, and a round waits for its slowest. One
// that merely starts a new ROB overlaps the work in that ROB. One that is chained does not.
static void add_load_stalls(const core_estimate *core, const miss_mix *mix,
                            double l1_latency_cycles, double *stalls) {
    double rounds = (double)core->rob_rounds + core->chained_rounds;
    if (rounds <= 0)
        return;
    double far = fmax((double)core->far_loads + core->far_stores, mix->total_lines);
    double slower_lines = 0;
    double slower_rounds = 0; // as a share
    for (int source = SOURCE_COUNT - 1; source >= 0; source--) {
        if (mix->lines[source] <= 0)
            continue;
        slower_lines += mix->lines[source];
        double reached = 1 - pow(fmax(1 - slower_lines / far, 0), core->far_loads / rounds);
        double delay = fmax(mix->latency_cycles[source] - l1_latency_cycles, 0);
        // A long delay loses the ROB's work and a short one most of itself, but never all: some
        // loads are on the critical path.
        double exposed = delay * delay / (delay + core->rob_cycles + 1);
        stalls[source] =
            (reached - slower_rounds) * (core->rob_rounds * exposed + core->chained_rounds * delay);
        slower_rounds = reached;
    }
}

// Misses hold an MSHR, and store misses a place in the store queue, however independent they are.
static void add_occupancy_stalls(const core_estimate *core, const miss_mix *mix,
                                 const machine *arch, double other_cycles, double *stalls) {
    double occupancy = 0;
    for (int source = 0; source < SOURCE_COUNT; source++) {
        occupancy += mix->lines[source] * mix->latency_cycles[source];
        other_cycles += stalls[source];
    }
    if (occupancy <= 0)
        return;
    double store_share = core->far_stores / fmax((double)core->far_loads + core->far_stores, 1);
    double limit = occupancy * fmax(1.0 / arch->mshrs, store_share / core->store_parallelism);
    double added = combine_limits(other_cycles, limit) - other_cycles;
    // A fence waits for the stores before it, so each can expose one store's miss in full.
    added += occupancy * fmin(store_share, core->fences / mix->total_lines);
    for (int source = 0; source < SOURCE_COUNT; source++)
        stalls[source] += added * mix->lines[source] * mix->latency_cycles[source] / occupancy;
}

static void count_events(const core_estimate *core, const shadow_visit *visit, const miss_mix *mix,
                         const machine *arch, unit_estimate *out) {
    double *values = out->counted.values;
    values[COUNTER_UOPS] = core->uops;
    values[COUNTER_BRANCHES] = core->branches;
    values[COUNTER_MISPREDICTED] = core->mispredictions;
    values[COUNTER_L1I_ACCESSES] = core->fetches;
    values[COUNTER_L1I_MISSES] = (double)core->instruction_misses + core->fresh_code_lines;
    values[COUNTER_L1D_ACCESSES] = core->accesses;
    values[COUNTER_L1D_MISSES] = mix->total_lines;
    values[COUNTER_L2_ACCESSES] = mix->total_lines + values[COUNTER_L1I_MISSES];
    values[COUNTER_DRAM_READS] = mix->lines[SOURCE_DRAM] + core->fresh_code_lines;
    values[COUNTER_L2_MISSES] =
        values[COUNTER_DRAM_READS] + mix->lines[SOURCE_L3] +
        (topology_is_shared(topology_of(arch), CACHE_L2) ? 0 : mix->lines[SOURCE_CORE]);
    if (topology_of(arch).last == CACHE_L3) {
        values[COUNTER_L3_ACCESSES] = values[COUNTER_L2_MISSES];
        values[COUNTER_L3_MISSES] = values[COUNTER_DRAM_READS];
    }
    out->contested_transfers = CONTESTED_MISS_SHARE * visit->contested_accesses;
    values[COUNTER_TRANSFERS] = visit->transfers + out->contested_transfers;
    values[COUNTER_INVALIDATIONS] = visit->invalidations + out->contested_transfers;
    values[COUNTER_DRAM_WRITES] = visit->memory_writebacks;
    out->memory_lines = values[COUNTER_DRAM_READS] + visit->memory_writebacks;
    out->link_lines = visit->private_writebacks +
                      values[topology_is_shared(topology_of(arch), CACHE_L2) ? COUNTER_L2_ACCESSES
                                                                             : COUNTER_L2_MISSES];
}

unit_estimate estimate_unit(const core_estimate *core, const shadow_visit *visit,
                            const machine *arch) {
    unit_estimate out = {0};
    miss_mix mix = misses_of(core, visit, arch);
    count_events(core, visit, &mix, arch, &out);

    double *values = out.counted.values;
    values[COUNTER_CPI_BASE] = core->base_cycles;
    values[COUNTER_CPI_EXECUTE] = core->execute_cycles;
    values[COUNTER_CPI_BRANCH] = core->branch_cycles;
    // The one-IPC core stops at each miss, for its time beyond a first-level hit.
    bool in_order = arch->core.model == CORE_ONE_IPC;
    double hit_cycles = arch->caches[CACHE_L1D].latency_cycles;
    for (int source = 0; in_order && source < SOURCE_COUNT; source++)
        mix.latency_cycles[source] = fmax(mix.latency_cycles[source] - hit_cycles, 0);
    values[COUNTER_CPI_IFETCH] = core->instruction_misses * mix.latency_cycles[SOURCE_L2] +
                                 core->fresh_code_lines * mix.latency_cycles[SOURCE_DRAM];
    for (int part = COUNTER_CPI_FIRST; part < COUNTER_CPI_L2; part++)
        out.cycles += values[part];

    double *stalls = &values[COUNTER_CPI_L2]; // the stack ends with the sources, in their order
    if (in_order) {
        for (int source = 0; source < SOURCE_COUNT; source++)
            stalls[source] = mix.lines[source] * mix.latency_cycles[source];
    } else {
        add_load_stalls(core, &mix, hit_cycles, stalls);
        add_occupancy_stalls(core, &mix, arch, out.cycles, stalls);
    }
    for (int source = 0; source < SOURCE_COUNT; source++)
        out.cycles += stalls[source];
    return out;
}
