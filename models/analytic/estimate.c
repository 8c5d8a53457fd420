#include "models/analytic/estimate.h"

#include <math.h>

#include "models/analytic/limits.h"
#include "models/machine/topology.h"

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
    double taken_lines; // of those from other cores: ones that a prefetcher takes to be here still
} miss_mix;

// The share of accesses to a line in use by another core that find it taken away. It is well below
// a half because a core makes many accesses while it has the line.
#define CONTESTED_MISS_SHARE 0.1
#define MOST_FORESEEN 0.9    // of one source's lines, unless prefetchers foresee more of all
#define HELD_SHARE (2.0 / 3) // of a transfer's time, for which a core holds a contended line

static double row_miss_share(const core_estimate *core, const machine *arch) {
    return arch->dram.banks ? 1 - core->open_row_share : 0;
}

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
    mix.taken_lines =
        mix.lines[SOURCE_CORE] - (visit->transfers - fmin(visit->retaken, visit->transfers));
    mix.latency_cycles[SOURCE_DRAM] +=
        row_miss_share(core, arch) * arch->dram.row_miss_ns * arch->core.frequency_ghz;
    for (int source = 0; source < SOURCE_COUNT; source++)
        mix.total_lines += mix.lines[source];
    return mix;
}

// What is left of the misses once prefetchers have brought the share `near` into the L1D, and the
// share `outer` at least as far as the L2. They foresee much the same accesses. Streams have the
// least reuse, so those are taken to be the lines that come from farthest.
static miss_mix after_prefetching(miss_mix mix, double near, double outer) {
    outer = fmax(outer, near);
    if (outer <= 0)
        return mix;
    double left = outer * mix.total_lines;
    for (int source = SOURCE_DRAM; source > SOURCE_L2; source--) {
        double foreseen =
            fmin(left, fmax(MOST_FORESEEN, outer) *
                           (mix.lines[source] - (source == SOURCE_CORE ? mix.taken_lines : 0)));
        mix.lines[source] -= foreseen;
        mix.lines[SOURCE_L2] += foreseen;
        left -= foreseen;
    }
    mix.lines[SOURCE_L2] = fmax(mix.lines[SOURCE_L2] - near * mix.total_lines, 0);
    return mix;
}

// The cycles for which the lines from `first_source` outwards are in flight, all added up.
static double occupancy_of(const miss_mix *mix, int first_source) {
    double occupancy = 0;
    for (int source = first_source; source < SOURCE_COUNT; source++)
        occupancy += mix->lines[source] * mix->latency_cycles[source];
    return occupancy;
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

// A prefetcher has only as many lines in flight as the ROB has and it runs ahead of that, and they
// hold MSHRs like any.
static double prefetch_limit(const core_estimate *core, const miss_mix *mix, const miss_mix *at_l1,
                             const machine *arch) {
    double beyond = occupancy_of(mix, SOURCE_L3);
    double in_rob = core->far_loads / fmaxf(core->rob_rounds + core->chained_rounds, 1) +
                    core->store_parallelism - 1;
    double streams = fmaxf(core->streams, 1);
    double near = occupancy_of(at_l1, SOURCE_L2) * core->foreseen_near /
                  (in_rob + streams * arch->caches[CACHE_L1D].prefetcher.distance);
    double outer = beyond * core->foreseen_outer /
                   (in_rob + streams * arch->caches[CACHE_L2].prefetcher.distance);
    return fmax(fmax(near, outer), arch->l2_mshrs ? beyond / arch->l2_mshrs : 0);
}

// Lines at one place in their pages arrive in turn, and miss the L1D whenever they are used.
static double conflict_limit(const core_estimate *core, const miss_mix *mix, const machine *arch) {
    const double far = mix->lines[SOURCE_L3] + mix->lines[SOURCE_DRAM];
    const double near = fmax(mix->lines[SOURCE_L2], core->far_loads + core->far_stores - far);
    return core->crowded_share * (near * arch->caches[CACHE_L2].conflict_cycles +
                                  far * arch->caches[topology_of(arch).last].conflict_cycles);
}

// Misses hold an MSHR, and store misses a place in the store queue, however independent they are.
static void add_occupancy_stalls(const core_estimate *core, const miss_mix *mix,
                                 const miss_mix *demand, const machine *arch, double other_cycles,
                                 double *stalls) {
    double occupancy = occupancy_of(mix, SOURCE_L2);
    if (occupancy <= 0)
        return;
    for (int source = 0; source < SOURCE_COUNT; source++)
        other_cycles += stalls[source];
    miss_mix at_l1 = after_prefetching(*mix, 0, core->foreseen_outer);
    double store_share = core->far_stores / fmax((double)core->far_loads + core->far_stores, 1);
    double limit = fmax(occupancy_of(&at_l1, SOURCE_L2) * (1.0 / arch->mshrs),
                        occupancy_of(demand, SOURCE_L2) * (store_share / core->store_parallelism));
    limit = fmax(limit, prefetch_limit(core, mix, &at_l1, arch));
    limit = fmax(limit, conflict_limit(core, mix, arch) * (1 + store_share));
    double added = combine_limits(other_cycles, limit) - other_cycles;
    // A fence waits for the stores before it, so each can expose one store's miss in full.
    added += occupancy_of(demand, SOURCE_L2) * fmin(store_share, core->fences / mix->total_lines);
    for (int source = 0; source < SOURCE_COUNT; source++)
        stalls[source] += added * mix->lines[source] * mix->latency_cycles[source] / occupancy;
}

// The share of a delay before a far load that the core feels: all of it in a chain, and otherwise
// what its ROB does not hide, once for each round.
static double felt_share(const core_estimate *core, double delay, const machine *arch) {
    if (arch->core.model == CORE_ONE_IPC)
        return 1;
    return (core->chained_rounds + core->rob_rounds * delay / (delay + core->rob_cycles + 1)) /
           fmax((double)core->far_loads + core->far_stores, 1);
}

// Counts the TLBs' misses and returns their time. A walk's loads hit the L2 but for the lines that
// the shadow had elsewhere. The L1D's prefetcher has its pages translated ahead of need.
static double add_translation(const core_estimate *core, const shadow_visit *visit,
                              const miss_mix *mix, const machine *arch, double *values) {
    const machine_paging *paging = &arch->paging;
    double misses = (double)visit->tlb_misses + core->tlb_misses[TLB_DATA];
    double walks = (double)visit->walks + core->tlb_misses[TLB_SECOND];
    double loads =
        (double)visit->walk_loads + core->tlb_misses[TLB_SECOND] * (1.0 + paging->is_nested);
    const double *latency = mix->latency_cycles;
    double walking = walks * paging->walk_cycles + loads * latency[SOURCE_L2] +
                     visit->tables.shared * (latency[SOURCE_L3] - latency[SOURCE_L2]) +
                     visit->tables.memory * (latency[SOURCE_DRAM] - latency[SOURCE_L2]);
    double felt =
        misses * paging->second_cycles * felt_share(core, paging->second_cycles, arch) +
        walking * fmax(felt_share(core, walking / fmax(walks, 1), arch), 1.0 / paging->walkers);
    double unforeseen = 1 - core->foreseen_near;
    values[COUNTER_DTLB_ACCESSES] = paging->tlbs[TLB_DATA].entries ? core->accesses : 0;
    values[COUNTER_DTLB_MISSES] = misses * unforeseen;
    values[COUNTER_ITLB_ACCESSES] = paging->tlbs[TLB_CODE].entries ? core->fetches : 0;
    values[COUNTER_ITLB_MISSES] = core->tlb_misses[TLB_CODE];
    values[COUNTER_STLB_ACCESSES] = values[COUNTER_DTLB_MISSES] + values[COUNTER_ITLB_MISSES];
    values[COUNTER_STLB_MISSES] = walks * unforeseen;
    return felt * unforeseen;
}

// Prefetches take the place of the misses that they foresee.
static void count_prefetches(const core_estimate *core, const miss_mix *mix, double *values) {
    double beyond = mix->total_lines - mix->lines[SOURCE_L2];
    double near = mix->total_lines * core->foreseen_near, outer = beyond * core->foreseen_outer;
    values[COUNTER_L1D_PREFETCHES] = values[COUNTER_L1D_USEFUL_PREFETCHES] = near;
    values[COUNTER_L2_PREFETCHES] = values[COUNTER_L2_USEFUL_PREFETCHES] = outer;
    values[COUNTER_L1D_MISSES] -= near;
}

// Lines of code from beyond the L2.
typedef struct {
    double shared, memory;
} code_fills;

static void count_events(const core_estimate *core, const shadow_visit *visit, const miss_mix *mix,
                         code_fills code, const machine *arch, unit_estimate *out) {
    double *values = out->counted.values;
    values[COUNTER_UOPS] = core->uops;
    values[COUNTER_BRANCHES] = core->branches;
    values[COUNTER_MISPREDICTED] = core->mispredictions;
    values[COUNTER_L1I_ACCESSES] = core->fetches;
    values[COUNTER_L1I_MISSES] = core->instruction_misses + code.memory + code.shared;
    values[COUNTER_L1D_ACCESSES] = core->accesses;
    values[COUNTER_L1D_MISSES] = mix->total_lines;
    values[COUNTER_L2_ACCESSES] = mix->total_lines + values[COUNTER_L1I_MISSES];
    values[COUNTER_DRAM_READS] = mix->lines[SOURCE_DRAM] + code.memory + visit->tables.memory;
    values[COUNTER_L2_MISSES] =
        values[COUNTER_DRAM_READS] + mix->lines[SOURCE_L3] + code.shared + visit->tables.shared +
        (topology_is_shared(topology_of(arch), CACHE_L2) ? 0 : mix->lines[SOURCE_CORE]);
    if (topology_of(arch).last == CACHE_L3) {
        values[COUNTER_L3_ACCESSES] = values[COUNTER_L2_MISSES];
        values[COUNTER_L3_MISSES] = values[COUNTER_DRAM_READS];
    }
    out->contested_transfers = CONTESTED_MISS_SHARE * visit->contested_accesses;
    values[COUNTER_TRANSFERS] = visit->transfers + out->contested_transfers;
    values[COUNTER_INVALIDATIONS] = visit->invalidations + out->contested_transfers;
    values[COUNTER_DRAM_WRITES] = visit->memory_writebacks + visit->streamed;
    const double reads = values[COUNTER_DRAM_READS], writes = values[COUNTER_DRAM_WRITES];
    out->memory_lines = reads + writes * (1 - arch->dram.write_overlap);
    values[COUNTER_DRAM_ROW_MISSES] = (reads + writes) * row_miss_share(core, arch);
    out->link_lines = visit->private_writebacks * (1 - arch->interconnect.write_overlap) +
                      visit->streamed +
                      values[topology_is_shared(topology_of(arch), CACHE_L2) ? COUNTER_L2_ACCESSES
                                                                             : COUNTER_L2_MISSES];
}

// A load of a line that its core has lost again soon after it came stops dispatch. It waits for a
// transfer and for the rival to let go, and then has the line for as long itself.
static void add_replays(const shadow_visit *visit, double transfer_cycles, const machine *arch,
                        unit_estimate *out) {
    double held = HELD_SHARE * transfer_cycles;
    double apart = out->cycles * visit->contested_lines / visit->contested_accesses;
    double soon = 1 - exp(-(arch->core.quantum_cycles + 2 * transfer_cycles) / apart);
    double replays = fmin(soon * out->contested_transfers, out->cycles / held);
    out->counted.values[COUNTER_CPI_COHERENCE] += replays * (transfer_cycles + held);
    out->cycles += replays * (transfer_cycles + held);
}

unit_estimate estimate_unit(const core_estimate *core, const shadow_visit *visit,
                            const machine *arch) {
    unit_estimate out = {0};
    miss_mix mix = misses_of(core, visit, arch);
    code_fills code = estimate_follows_code(arch)
                          ? (code_fills){visit->code.shared, visit->code.memory}
                          : (code_fills){0, core->fresh_code_lines};
    count_events(core, visit, &mix, code, arch, &out);

    double *values = out.counted.values;
    count_prefetches(core, &mix, values);
    values[COUNTER_CPI_TLB] = add_translation(core, visit, &mix, arch, values);
    values[COUNTER_CPI_BASE] = core->base_cycles;
    values[COUNTER_CPI_EXECUTE] = core->execute_cycles;
    values[COUNTER_CPI_BRANCH] = core->branch_cycles;
    // The one-IPC core stops at each miss, for its time beyond a first-level hit.
    bool in_order = arch->core.model == CORE_ONE_IPC;
    double hit_cycles = arch->caches[CACHE_L1D].latency_cycles;
    for (int source = 0; in_order && source < SOURCE_COUNT; source++)
        mix.latency_cycles[source] = fmax(mix.latency_cycles[source] - hit_cycles, 0);
    values[COUNTER_CPI_IFETCH] = core->instruction_misses * mix.latency_cycles[SOURCE_L2] +
                                 code.shared * mix.latency_cycles[SOURCE_L3] +
                                 code.memory * mix.latency_cycles[SOURCE_DRAM] +
                                 (double)core->tlb_misses[TLB_CODE] * arch->paging.second_cycles;
    for (int part = COUNTER_CPI_FIRST; part < COUNTER_CPI_L2; part++)
        out.cycles += values[part];

    double *stalls = &values[COUNTER_CPI_L2]; // the stack ends with the sources, in their order
    miss_mix demand = after_prefetching(mix, fmin((double)core->foreseen_near + core->hinted, 1),
                                        core->foreseen_outer);
    if (in_order) {
        for (int source = 0; source < SOURCE_COUNT; source++)
            stalls[source] = demand.lines[source] * mix.latency_cycles[source];
    } else {
        add_load_stalls(core, &demand, hit_cycles, stalls);
        add_occupancy_stalls(core, &mix, &demand, arch, out.cycles, stalls);
    }
    for (int source = 0; source < SOURCE_COUNT; source++)
        out.cycles += stalls[source];
    if (arch->interconnect.contention && arch->core.model == CORE_ROB && visit->contested_lines)
        add_replays(visit, mix.latency_cycles[SOURCE_CORE], arch, &out);
    return out;
}
