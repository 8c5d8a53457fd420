#include "host/backend/registers.h"

#include "models/machine/topology.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define MAX_WIDTH 255
#define MAX_OCCUPANCY 255
#define MAX_LATENCY 65535
#define MAX_QUANTUM (1U << 24)
#define MAX_LINE_CYCLES 16384.0

// A directory without data sees only misses, so it may drop a line that a core still uses. To make
// that rare it has four times the lines of the caches that it tracks, or twice if those are huge.
#define DIRECTORY_WAYS 16
#define DIRECTORY_AMPLE_LINES (UINT64_C(1) << 22)

// The one-IPC core never fills its queues, so any size will do that the engine can pipeline.
#define ONE_IPC_QUEUE 16

// `rests_on` names the settings that decide the limit.
static bool within(const char *name, const char *rests_on, uint64_t value, uint64_t least,
                   uint64_t most, machine_findings *errors) {
    if (value >= least && value <= most)
        return true;
    char settings[sizeof errors->items->settings];
    snprintf(settings, sizeof settings, "%s %s", name, rests_on);
    return machine_findings_add(
        errors, settings, "%s is %" PRIu64 ", and the limit is %" PRIu64 "%s%s", name, value,
        value < least ? least : most, *rests_on ? ", set by " : "", rests_on);
}

static bool is_power_of_two(const char *name, uint32_t entries, machine_findings *errors) {
    return (entries && !(entries & (entries - 1))) ||
           machine_findings_add(errors, name, "%s is %u, and must be a power of two", name,
                                entries);
}

// The predictor runs on the host, but only beside an engine.
static void check_predictor(const machine_core *core, machine_findings *errors) {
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
         MAX_LATENCY},
    };
    for (size_t i = 0; i < sizeof settings / sizeof settings[0]; i++) {
        within(settings[i].key, "", settings[i].value, settings[i].least, settings[i].most, errors);
        registers[settings[i].index] = settings[i].value;
    }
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

static void set_latencies(const machine *arch, uint32_t *registers, machine_findings *errors) {
    const machine_cache *caches = arch->caches;
    const cache_level last = topology_of(arch).last;
    const cache_level home = topology_of(arch).home;
    uint32_t l2_cycles = caches[CACHE_L2].latency_cycles;
    uint32_t last_cycles = caches[last].latency_cycles;
    uint32_t home_cycles = caches[home].latency_cycles;
    double dram_cycles = round(arch->dram.latency_ns * arch->core.frequency_ghz);
    // A miss may not be quicker than a first-level hit.
    uint32_t quickest_miss = l2_cycles < last_cycles ? l2_cycles : last_cycles;
    const char *quickest = l2_cycles <= last_cycles ? "l2.latency" : "l3.latency";
    within("l2.latency", "", l2_cycles, 0, MAX_LATENCY, errors);
    within("l3.latency", "", last_cycles, 0, MAX_LATENCY, errors);
    within("l1i.latency", quickest, caches[CACHE_L1I].latency_cycles, 0, quickest_miss, errors);
    within("l1d.latency", quickest, caches[CACHE_L1D].latency_cycles, 0, quickest_miss, errors);
    within("interconnect.latency", "", arch->interconnect.latency_cycles, 0,
           MAX_LATENCY - home_cycles, errors);
    if (!(dram_cycles >= 0 && dram_cycles <= MAX_LATENCY - last_cycles))
        machine_findings_add(errors, "dram.latency_ns core.frequency_ghz",
                             "dram.latency_ns comes to %.0f cycles, and the limit is %u",
                             dram_cycles, MAX_LATENCY - last_cycles);
    registers[REGISTER_FETCH_LATENCY] = caches[CACHE_L1I].latency_cycles;
    registers[REGISTER_LATENCY + CAUSE_NONE] = caches[CACHE_L1D].latency_cycles;
    registers[REGISTER_LATENCY + CAUSE_L2] = l2_cycles;
    registers[REGISTER_LATENCY + CAUSE_L3] = last_cycles;
    registers[REGISTER_LATENCY + CAUSE_COHERENCE] = home_cycles + arch->interconnect.latency_cycles;
    registers[REGISTER_LATENCY + CAUSE_DRAM] =
        last_cycles + (uint32_t)fmin(dram_cycles, MAX_LATENCY);
}

static uint32_t cost_of(const char *name, double bytes_per_cycle, machine_findings *errors) {
    double cycles = TRACE_LINE_BYTES / bytes_per_cycle;
    if (cycles >= 0 && cycles <= MAX_LINE_CYCLES)
        return (uint32_t)round(ldexp(cycles, COST_FRACTION_BITS));
    machine_findings_add(errors, name, "%s comes to %.0f cycles a line, and the limit is %.0f",
                         name, cycles, MAX_LINE_CYCLES);
    return 0;
}

// Checks that the engine has rows for all levels together, and names the largest if not.
static void check_rows(const uint64_t *sets, const uint32_t *registers, const uint64_t *capacities,
                       machine_findings *errors) {
    uint64_t row_ways = capacities[CAPACITY_ROW_WAYS];
    uint64_t all_rows = 0;
    uint64_t most_rows = 0;
    unsigned largest = 0;
    for (unsigned level = 0; level <= registers[REGISTER_LAST_LEVEL]; level++) {
        bool is_private = level < registers[REGISTER_HOME_LEVEL];
        uint64_t rows = sets[level] * (is_private ? registers[REGISTER_CORES] : 1) *
                        ((registers[REGISTER_WAYS + level] + row_ways - 1) / row_ways);
        all_rows += rows;
        if (rows > most_rows && (is_private || registers[REGISTER_HOME_HAS_DATA])) {
            most_rows = rows;
            largest = level;
        }
    }
    if (all_rows <= capacities[CAPACITY_ROWS])
        return;
    uint64_t row_bytes = row_ways * TRACE_LINE_BYTES;
    char name[16];
    snprintf(name, sizeof name, "%s.size", machine_cache_name(largest));
    machine_findings_add(errors, name,
                         "%s is too large: the caches of %u cores need tags for %" PRIu64
                         " KiB in all, and the limit is %" PRIu64 " KiB",
                         name, registers[REGISTER_CORES], all_rows * row_bytes / 1024,
                         capacities[CAPACITY_ROWS] * row_bytes / 1024);
}

static void set_levels(const machine *arch, const uint64_t *capacities, uint32_t *registers,
                       machine_findings *errors) {
    const machine_cache *caches = arch->caches;
    const cache_topology shape = topology_of(arch);
    unsigned last = shape.last;
    uint64_t sets[LEVEL_COUNT] = {0};
    for (unsigned level = 0; level <= last; level++) {
        char name[16];
        snprintf(name, sizeof name, "%s.ways", machine_cache_name(level));
        if (within(name, "", caches[level].ways, 1, capacities[CAPACITY_WAYS], errors))
            sets[level] =
                caches[level].size_bytes / ((uint64_t)caches[level].ways * TRACE_LINE_BYTES);
        snprintf(name, sizeof name, "%s.size", machine_cache_name(level));
        within(name, "", caches[level].size_bytes, 1, UINT64_MAX, errors);
        registers[REGISTER_WAYS + level] = caches[level].ways;
    }
    registers[REGISTER_HOME_HAS_DATA] = shape.home_has_data;
    if (!shape.home_has_data) {
        uint64_t lines = registers[REGISTER_CORES] * sets[last] * caches[last].ways;
        last++;
        registers[REGISTER_WAYS + last] = DIRECTORY_WAYS;
        uint64_t entries = 4 * lines < DIRECTORY_AMPLE_LINES ? 4 * lines : DIRECTORY_AMPLE_LINES;
        entries = entries > 2 * lines ? entries : 2 * lines;
        // An odd count spreads the lines that different cores keep in the same private set.
        sets[last] = (entries / DIRECTORY_WAYS) | 1;
    }
    registers[REGISTER_HOME_LEVEL] = shape.last_private + 1;
    registers[REGISTER_LAST_LEVEL] = last;
    for (unsigned level = 0; level <= last; level++)
        registers[REGISTER_SETS + level] = (uint32_t)sets[level];
    check_rows(sets, registers, capacities, errors);
}

void registers_from_machine(const machine *arch, unsigned cores,
                            const uint64_t capacities[CAPACITY_COUNT],
                            uint32_t registers[REGISTER_COUNT], machine_findings *errors) {
    memset(registers, 0, REGISTER_COUNT * sizeof *registers);
    registers[REGISTER_CORES] = cores;
    machine_find_errors(arch, errors);
    within("the number of cores", "", cores, 1, capacities[CAPACITY_CORES], errors);
    set_front_end(&arch->core, capacities, registers, errors);
    set_levels(arch, capacities, registers, errors);
    set_latencies(arch, registers, errors);
    registers[REGISTER_LINK_COST] =
        cost_of("interconnect.bytes_per_cycle", arch->interconnect.bytes_per_cycle, errors);
    registers[REGISTER_DRAM_COST] =
        cost_of("dram.bandwidth_gb_per_s", arch->dram.bandwidth_gb_per_s / arch->core.frequency_ghz,
                errors);
    if (arch->core.model == CORE_ONE_IPC)
        set_one_ipc(registers);
    else
        set_back_end(arch, capacities, registers, errors);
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
    values[COUNTER_CPI_BASE] = fmin((double)cycles, ceil(values[COUNTER_UOPS] / width));
    values[COUNTER_CPI_EXECUTE] = (double)cycles - values[COUNTER_CPI_BASE];
}

counters counters_from_tallies(const uint32_t registers[REGISTER_COUNT],
                               const uint64_t tallies[TALLY_COUNT], uint64_t busy_cycles) {
    counters result = {0};
    double *values = result.values;
    uint64_t branches = tallies[TALLY_PREDICTED] + tallies[TALLY_MISPREDICTED];
    values[COUNTER_UOPS] = (double)(tallies[TALLY_PLAIN] + tallies[TALLY_ACCESS] + branches);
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
    fill_cpi_stack(registers, tallies, busy_cycles, values);
    return result;
}
