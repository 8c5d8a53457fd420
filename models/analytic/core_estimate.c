#include "models/analytic/core_estimate.h"

#include <math.h>

#include "models/analytic/limits.h"
#include "models/analytic/locality.h"
#include "models/analytic/uop_mix.h"
#include "models/profile/entropy.h"

// A set of ports must do all the work that can go nowhere else. The sets tried are those of one
// operation and the unions of two.
static double port_cycles(const uop_mix *mix, const machine_operation *operations) {
    uint32_t ports[UOP_CLASS_COUNT];
    double work[UOP_CLASS_COUNT] = {0}; // by distinct set of ports
    int used = 0;
    for (int kind = 0; kind < UOP_CLASS_COUNT; kind++) {
        double cycles = mix->executed[kind] * operations[kind].occupancy_cycles;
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
    double actual = 1 + mix->vector_loads * arch->core.vector_load_cycles;
    for (int kind = 0; kind < UOP_CLASS_COUNT; kind++) {
        nominal += mix->uops[kind] * profile_nominal_latency(kind);
        actual +=
            mix->executed[kind] * (kind == UOP_LOAD ? arch->caches[CACHE_L1D].latency_cycles
                                                    : arch->core.operations[kind].latency_cycles);
    }
    return actual / nominal;
}

// The reorder buffer in the trace's micro-ops, unless the load or store queue fills first. The
// interval core has neither.
static double rob_uops(const uop_mix *mix, const machine_core *core) {
    double rob = core->rob_size * (mix->slots > 0 ? mix->total_uops / mix->slots : 1);
    if (core->model == CORE_INTERVAL)
        return rob;
    double by_loads = core->load_queue * mix->total_uops / (mix->families[UOP_LOAD] + 1);
    double by_stores = core->store_queue * mix->total_uops / (mix->families[UOP_STORE] + 1);
    return fmax(1, fmin(rob, fmin(by_loads, by_stores)));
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

static void prepare_memory(core_estimate *out, const profile_summary *summary, const uop_mix *mix,
                           const machine *arch, double rob) {
    for (cache_level level = CACHE_L1D; level < CACHE_COUNT; level++) {
        double lines = (double)arch->caches[level].size_bytes / TRACE_LINE_BYTES;
        double misses = statstack_capacity_misses(&summary->reuse, lines / PROFILE_PAGE_LINES);
        out->capacity_misses[level] =
            (float)(level == CACHE_L1D ? misses : fmin(misses, out->capacity_misses[level - 1]));
    }
    out->far_loads = (float)summary->far_loads;
    out->fences = (float)(mix->families[UOP_FENCE] -
                          (arch->core.overlapping_atomics ? mix->uops[UOP_ATOMIC] : 0));
    out->streaming_share = (float)(mix->streaming_stores / fmax(mix->families[UOP_STORE], 1));
    out->far_stores = (float)summary->far_stores;
    if (arch->core.software_prefetches)
        out->hinted =
            (float)fmin(mix->uops[UOP_PREFETCH] / fmaxf(out->far_loads + out->far_stores, 1), 1);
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

core_estimate estimate_core(const profile_summary *summary, profile_footprint footprint,
                            const code_table *code, uint32_t events, const machine *arch) {
    static const uint32_t path_robs[] = {PROFILE_SMALL_ROB, PROFILE_LARGE_ROB};
    const machine_core *core = &arch->core;
    uop_mix mix = uop_mix_of(summary, code, arch);
    bool in_order = core->model == CORE_ONE_IPC;
    double stretch_uops = fmax(mix.total_uops / (events + 1), 1);
    double rob = in_order ? 1 : fmin(rob_uops(&mix, core), stretch_uops);
    double scale = latency_scale(&mix, arch);
    double width = core->model == CORE_ROB ? fmin(core->width, core->commit_width) : core->width;
    double base = in_order ? mix.instructions : mix.slots / width;
    double throughput = fmax(fmax(base, port_cycles(&mix, core->operations)),
                             uop_mix_fetch_cycles(&mix, summary, code, &core->front));
    if (core->vector_loads && core->model == CORE_ROB)
        throughput = fmax(throughput, mix.vector_loads / core->vector_loads);
    double path = scale * at_rob(summary->path_cycles, path_robs, PROFILE_ROB_COUNT, rob);
    double limited = combine_limits(throughput, path * mix.run_share);

    limited += (events + 1) * RESTART_LOADS * (double)arch->caches[CACHE_L1D].latency_cycles;

    double branches = mix.families[UOP_BRANCH] + mix.families[UOP_INDIRECT];
    double entropy = branches > 0 ? (double)summary->entropy_sum / branches : 0;
    double mispredictions = branches * fmin(entropy_miss_ratio(entropy, core->predictor), 1);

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
        out.instruction_misses =
            (float)(uop_mix_missed_bytes(summary, code, l1i_bytes) / TRACE_LINE_BYTES);
    prepare_memory(&out, summary, &mix, arch, rob);
    locality_estimate(summary, footprint, code, arch, &out);
    return out;
}
