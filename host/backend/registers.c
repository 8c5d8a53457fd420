#include "host/backend/registers.h"

#include "host/backend/limits.h"
#include "host/backend/memory_registers.h"
#include "models/predictors/btb.h"
#include "models/predictors/predictor.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define MAX_WIDTH 255
#define MAX_OCCUPANCY 255
#define MAX_QUANTUM (1U << 24)
#define MAX_ADDED_CYCLES 255

// The one-IPC core never fills its queues, so any size will do that the engine can pipeline.
#define ONE_IPC_QUEUE 16

// The predictor runs on the host, but only beside an engine.
static void check_predictor(const machine_core *core, machine_findings *errors) {
    if (core->front.btb_entries % BTB_WAYS != 0)
        machine_findings_add(errors, "core.btb_entries",
                             "core.btb_entries is %u, and must be a multiple of its %d ways",
                             core->front.btb_entries, BTB_WAYS);
    if (core->path_history > 0)
        within("core.path_history", "", core->path_history, TAGE_LEAST_HISTORY, UINT32_MAX, errors);
    if (core->predictor != PREDICTOR_GSHARE)
        return;
    if (is_power_of_two("core.predictor_entries", core->predictor_entries, errors))
        within("core.history_bits", "core.predictor_entries", core->history_bits, 0,
               (uint64_t)__builtin_ctz(core->predictor_entries), errors);
    is_power_of_two("core.indirect_entries", core->indirect_entries, errors);
}

static void set_front_end(const machine_core *core, const uint64_t *capacities, uint32_t *registers,
                          machine_findings *errors) {
    static const char *const model_names[] = {"rob", "one-ipc", "interval"};
    if (!(capacities[CAPACITY_MODELS] >> core->model & 1))
        machine_findings_add(errors, "core.model",
                             "core.model is %s, which only the native backend has",
                             model_names[core->model]);
    check_predictor(core, errors);
    within("core.mispredict_penalty", "", core->mispredict_penalty_cycles, 0, MAX_LATENCY, errors);
    within("core.quantum", "", core->quantum_cycles, 1, MAX_QUANTUM, errors);
    registers[REGISTER_MODEL] = core->model;
    registers[REGISTER_QUANTUM] = core->quantum_cycles;
    registers[REGISTER_MISPREDICT_PENALTY] = core->mispredict_penalty_cycles;
}

// `index` is `kind` with a longer latency, and only the lowest `port_count` of its ports unless
// that is 0.
static void set_variant(uint32_t *registers, unsigned index, uop_class kind, uint32_t more_cycles,
                        uint32_t port_count) {
    uint32_t operation = registers[REGISTER_OPERATION + kind];
    for (unsigned port = 0, kept = 0; port_count && port < WIDE_PORTS; port++)
        if (operation >> OPERATION_PORTS >> port & 1 && ++kept > port_count)
            operation ^= 1U << OPERATION_PORTS << port;
    registers[REGISTER_OPERATION + index] = operation;
    registers[REGISTER_OPERATION_LATENCY + index] =
        registers[REGISTER_OPERATION_LATENCY + kind] + more_cycles;
}

static void set_back_end(const machine *arch, const uint64_t *capacities, uint32_t *registers,
                         machine_findings *errors) {
    const machine_core *core = &arch->core;
    const struct {
        unsigned index;
        uint32_t value;
        const char *key;
        uint64_t least, most;
    } settings[] = {
        {REGISTER_WIDTH, core->width, "core.width", 1, MAX_WIDTH},
        {REGISTER_COMMIT_WIDTH, core->commit_width, "core.commit_width", 1, MAX_WIDTH},
        {REGISTER_ROB_SIZE, core->rob_size, "core.rob_size", 1, capacities[CAPACITY_ROB_SIZE]},
        {REGISTER_LOAD_QUEUE, core->load_queue, "core.load_queue", 1,
         capacities[CAPACITY_MEMORY_QUEUE]},
        {REGISTER_STORE_QUEUE, core->store_queue, "core.store_queue", 1,
         capacities[CAPACITY_MEMORY_QUEUE]},
        {REGISTER_MSHRS, arch->mshrs, "l1d.mshrs", 1, capacities[CAPACITY_MSHRS]},
        {REGISTER_FORWARD_LATENCY, core->store_forward_cycles, "core.store_forward_latency", 0,
         MAX_LATENCY - MAX_ADDED_CYCLES},
        {REGISTER_VECTOR_LOAD, core->vector_load_cycles, "core.vector_load_cycles", 0,
         MAX_ADDED_CYCLES},
        {REGISTER_VECTOR_FORWARD, core->vector_forward_cycles, "core.vector_forward_cycles", 0,
         MAX_ADDED_CYCLES},
        {REGISTER_FETCH_LEAD, core->front.lead_cycles, "core.fetch_lead", 0, MAX_ADDED_CYCLES},
        {REGISTER_STATIONS, core->scheduler_size, "core.scheduler_size", 0,
         capacities[CAPACITY_ROB_SIZE]},
    };
    for (size_t i = 0; i < sizeof settings / sizeof settings[0]; i++) {
        within(settings[i].key, "", settings[i].value, settings[i].least, settings[i].most, errors);
        registers[settings[i].index] = settings[i].value;
    }
    registers[REGISTER_STATION_ROWS] = (core->scheduler_size + STATION_WAYS - 1) / STATION_WAYS;
    uint32_t all_ports = 0;
    for (unsigned kind = UOP_NOP + 1; kind < UOP_CLASS_COUNT; kind++) {
        if (uop_is_access(kind) && kind != uop_family(kind))
            continue; // it uses its family's operation
        const machine_operation *operation = &core->operations[kind];
        uint32_t latency =
            kind == UOP_LOAD ? arch->caches[CACHE_L1D].latency_cycles : operation->latency_cycles;
        within("an operation's latency", "", latency, 0, MAX_LATENCY, errors);
        within("an operation's interval", "", operation->occupancy_cycles, 0, MAX_OCCUPANCY,
               errors);
        registers[REGISTER_OPERATION + kind] = operation->ports << OPERATION_PORTS |
                                               operation->occupancy_cycles << OPERATION_OCCUPANCY;
        registers[REGISTER_OPERATION_LATENCY + kind] = latency;
        all_ports |= operation->ports;
    }
    set_variant(registers, OPERATION_INDEXED_LOAD, UOP_LOAD, core->indexed_load_cycles, 0);
    set_variant(registers, OPERATION_VECTOR_LOAD, UOP_LOAD, 0, core->vector_loads);
    set_variant(registers, OPERATION_LATE_ADD, UOP_FP_ADD, core->fp_add_exit_cycles, 0);
    registers[REGISTER_OPERATION + OPERATION_PREFETCH] = registers[REGISTER_OPERATION + UOP_LOAD];
    if (all_ports >> capacities[CAPACITY_PORTS])
        machine_findings_add(errors, "core.*_ports",
                             "core.*_ports name port %d, and the limit is port %" PRIu64,
                             31 - __builtin_clz(all_ports), capacities[CAPACITY_PORTS] - 1);
    registers[REGISTER_WIDE_PORTS] = all_ports >> NARROW_PORTS != 0;
}

// Operations take no time of their own, and a miss costs what it takes beyond a first-level hit.
static void set_one_ipc(uint32_t *registers) {
    registers[REGISTER_WIDTH] = 1;
    registers[REGISTER_COMMIT_WIDTH] = MAX_WIDTH;
    registers[REGISTER_ROB_SIZE] = ONE_IPC_QUEUE;
    registers[REGISTER_LOAD_QUEUE] = registers[REGISTER_STORE_QUEUE] = ONE_IPC_QUEUE;
    registers[REGISTER_MSHRS] = 1;
    uint32_t hit_cycles = registers[REGISTER_LATENCY + CAUSE_NONE];
    for (unsigned cause = CAUSE_NONE; cause <= CAUSE_DRAM; cause++)
        registers[REGISTER_LATENCY + cause] -= hit_cycles;
    registers[REGISTER_FETCH_LATENCY] = 0;
}

static bool machine_prefetches(const machine *arch) {
    return arch->caches[CACHE_L1D].prefetcher.kind != PREFETCHER_NONE ||
           arch->caches[CACHE_L2].prefetcher.kind != PREFETCHER_NONE ||
           arch->core.software_prefetches || arch->core.fast_strings || arch->core.wrong_path_loads;
}

// Whether it has a mechanism that takes REGISTER_EXTENDED.
static bool machine_is_extended(const machine *arch) {
    const machine_core *core = &arch->core;
    const machine_front_end *front = &core->front;
    const machine_tlb *tlbs = arch->paging.tlbs;
    return machine_prefetches(arch) || arch->l2_mshrs || core->streaming_stores ||
           core->scheduler_size || core->vector_load_cycles || core->vector_forward_cycles ||
           core->vector_loads || core->indexed_load_cycles || front->call_cycles > 0 ||
           tlbs[TLB_DATA].entries || tlbs[TLB_CODE].entries || front->btb_entries ||
           front->fetch_width || front->taken_branch_cycles > 0 || front->uop_cache_entries ||
           front->lead_cycles || front->fuses_branches || front->fuses_loads ||
           front->has_three_inputs || front->eliminates_integer_moves ||
           front->eliminates_vector_moves || arch->interconnect.contention ||
           arch->caches[CACHE_L2].conflict_cycles || arch->caches[CACHE_L3].conflict_cycles;
}

// What every core model needs to prefetch and to translate.
static void set_requests(const machine *arch, const uint64_t *capacities, uint32_t *registers,
                         machine_findings *errors) {
    const machine_paging *paging = &arch->paging;
    registers[REGISTER_EXTENDED] = machine_is_extended(arch);
    if (machine_prefetches(arch)) {
        bool is_large = registers[REGISTER_LOAD_QUEUE] > 1U << RECENT_BITS;
        registers[REGISTER_PENDING_MASK] =
            (1U << (is_large ? MOST_PENDING_BITS : PREFETCH_PENDING_BITS)) - 1;
        // Even the one-IPC core then has several misses in flight.
        if (arch->core.model == CORE_ONE_IPC)
            within("l1d.mshrs", "", arch->mshrs, 1, capacities[CAPACITY_MSHRS], errors);
        registers[REGISTER_MSHRS] = arch->mshrs;
    }
    within("l2.mshrs", "", arch->l2_mshrs, 0, capacities[CAPACITY_MSHRS], errors);
    within("stlb.latency", "", paging->second_cycles, 0, MAX_LATENCY, errors);
    within("stlb.walk_latency", "", paging->walk_cycles, 0, MAX_LATENCY, errors);
    registers[REGISTER_L2_MSHRS] = arch->l2_mshrs;
    registers[REGISTER_OPERATION_LATENCY + OPERATION_SECOND_TLB] = paging->second_cycles;
    registers[REGISTER_OPERATION_LATENCY + OPERATION_WALK] = paging->walk_cycles;
}

void registers_from_machine(const machine *arch, unsigned cores,
                            const uint64_t capacities[CAPACITY_COUNT],
                            uint32_t registers[REGISTER_COUNT], machine_findings *errors) {
    memset(registers, 0, REGISTER_COUNT * sizeof *registers);
    registers[REGISTER_CORES] = cores;
    machine_find_errors(arch, errors);
    within("the number of cores", "", cores, 1, capacities[CAPACITY_CORES], errors);
    set_front_end(&arch->core, capacities, registers, errors);
    memory_registers_set(arch, capacities, registers, errors);
    if (arch->core.model == CORE_ONE_IPC)
        set_one_ipc(registers);
    else
        set_back_end(arch, capacities, registers, errors);
    set_requests(arch, capacities, registers, errors);
}

// The engine counts the cycles that commit loses to misses and mispredictions. Of the rest, the
// base is what the width alone would take.
static void fill_cpi_stack(const uint32_t *registers, const uint64_t *tallies, uint64_t cycles,
                           double *values) {
    static const counter_id stalls[] = {
        [CAUSE_COHERENCE] = COUNTER_CPI_COHERENCE,
        [CAUSE_L2] = COUNTER_CPI_L2,
        [CAUSE_L3] = COUNTER_CPI_L3,
        [CAUSE_DRAM] = COUNTER_CPI_DRAM,
        [CAUSE_BRANCH] = COUNTER_CPI_BRANCH,
        [CAUSE_IFETCH] = COUNTER_CPI_IFETCH,
        [CAUSE_TLB] = COUNTER_CPI_TLB,
    };
    for (unsigned cause = CAUSE_NONE + 1; cause <= CAUSE_TLB; cause++) {
        values[stalls[cause]] = (double)tallies[TALLY_STALLS + cause];
        cycles -= tallies[TALLY_STALLS + cause];
    }
    double width = registers[REGISTER_MODEL] == MODEL_INTERVAL
                       ? registers[REGISTER_WIDTH]
                       : fmin(registers[REGISTER_WIDTH], registers[REGISTER_COMMIT_WIDTH]);
    double slots = values[COUNTER_UOPS] - (double)tallies[TALLY_FUSED];
    values[COUNTER_CPI_BASE] = fmin((double)cycles, ceil(slots / width));
    values[COUNTER_CPI_EXECUTE] = (double)cycles - values[COUNTER_CPI_BASE];
}

counters counters_from_tallies(const uint32_t registers[REGISTER_COUNT],
                               const uint64_t tallies[TALLY_COUNT], uint64_t busy_cycles) {
    counters result = {0};
    double *values = result.values;
    uint64_t branches = tallies[TALLY_PREDICTED] + tallies[TALLY_MISPREDICTED];
    values[COUNTER_UOPS] =
        (double)(tallies[TALLY_PLAIN] + tallies[TALLY_FUSED] + tallies[TALLY_ACCESS] + branches);
    values[COUNTER_BRANCHES] = (double)branches;
    values[COUNTER_MISPREDICTED] = (double)tallies[TALLY_MISPREDICTED];
    for (unsigned level = 0; level < CACHE_COUNT; level++)
        values[COUNTER_MISSES(level)] = (double)tallies[TALLY_MISSES + level];
    values[COUNTER_L1I_ACCESSES] = (double)tallies[TALLY_FETCH];
    values[COUNTER_L1D_ACCESSES] = (double)(tallies[TALLY_ACCESS] + tallies[TALLY_SPLIT]);
    values[COUNTER_L2_ACCESSES] = values[COUNTER_L1I_MISSES] + values[COUNTER_L1D_MISSES];
    unsigned last_cache = registers[REGISTER_LAST_LEVEL] - !registers[REGISTER_HOME_HAS_DATA];
    values[COUNTER_L3_ACCESSES] = last_cache == LEVEL_L3 ? values[COUNTER_L2_MISSES] : 0;
    values[COUNTER_TRANSFERS] = (double)tallies[TALLY_TRANSFERS];
    values[COUNTER_INVALIDATIONS] = (double)tallies[TALLY_INVALIDATIONS];
    values[COUNTER_DRAM_READS] = (double)tallies[TALLY_DRAM_READS];
    values[COUNTER_DRAM_WRITES] = (double)tallies[TALLY_DRAM_WRITES];
    values[COUNTER_L1D_PREFETCHES] = (double)tallies[TALLY_L1_PREFETCHES];
    values[COUNTER_L1D_LATE_PREFETCHES] = (double)tallies[TALLY_L1_LATE];
    values[COUNTER_L2_PREFETCHES] = (double)tallies[TALLY_L2_PREFETCHES];
    values[COUNTER_L2_LATE_PREFETCHES] = (double)tallies[TALLY_L2_LATE];
    values[COUNTER_DRAM_ROW_MISSES] = (double)tallies[TALLY_DRAM_ROW_MISSES];
    fill_cpi_stack(registers, tallies, busy_cycles, values);
    return result;
}
