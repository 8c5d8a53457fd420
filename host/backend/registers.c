#include "host/backend/registers.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define MAX_WIDTH 255
#define MAX_INTERVAL 255
#define MAX_LATENCY 65535
#define MAX_QUANTUM (1U << 24)
#define MAX_LINE_CYCLES 16384.0

// A directory without data sees only misses, so it may drop a line that a core still uses. To make
// that rare it has four times the lines of the caches that it tracks, or twice if those are huge.
#define DIRECTORY_WAYS 16
#define DIRECTORY_AMPLE_LINES (UINT64_C(1) << 22)

// The one-IPC core never fills its queues, so any size will do that the engine can pipeline.
#define ONE_IPC_QUEUE 16

static const char *const cache_names[CACHE_COUNT] = {"l1i", "l1d", "l2", "l3"};

static bool within(const char *section, const char *key, uint64_t value, uint64_t least,
                   uint64_t most, failure *why) {
    if (value >= least && value <= most)
        return true;
    return failure_set(why, "%s%s%s is %" PRIu64 ", and the limit is %" PRIu64, section,
                       *section ? "." : "", key, value, value < least ? least : most);
}

static bool table_fits(const char *key, uint32_t entries, uint64_t most, failure *why) {
    if (entries & (entries - 1))
        return failure_set(why, "core.%s is %u, and must be a power of two", key, entries);
    return within("core", key, entries, 1, most, why);
}

static bool set_front_end(const machine_core *core, const uint64_t *capacities, uint32_t *registers,
                          failure *why) {
    static const char *const model_names[] = {"rob", "one-ipc", "interval"};
    if (!(capacities[CAPACITY_MODELS] >> core->model & 1))
        return failure_set(why, "core.model is %s, which only the native backend has",
                           model_names[core->model]);
    if (!table_fits("predictor_entries", core->predictor_entries,
                    capacities[CAPACITY_PREDICTOR_ENTRIES], why) ||
        !table_fits("indirect_entries", core->indirect_entries,
                    capacities[CAPACITY_INDIRECT_ENTRIES], why) ||
        !within("core", "history_bits", core->history_bits, 0,
                (uint64_t)__builtin_ctz(core->predictor_entries), why) ||
        !within("core", "mispredict_penalty", core->mispredict_penalty_cycles, 0, MAX_LATENCY,
                why) ||
        !within("core", "quantum", core->quantum_cycles, 1, MAX_QUANTUM, why))
        return false;
    registers[REGISTER_MODEL] = core->model;
    registers[REGISTER_QUANTUM] = core->quantum_cycles;
    registers[REGISTER_MISPREDICT_PENALTY] = core->mispredict_penalty_cycles;
    registers[REGISTER_PREDICTOR_MASK] = core->predictor_entries - 1;
    registers[REGISTER_HISTORY_MASK] = (1U << core->history_bits) - 1;
    registers[REGISTER_INDIRECT_MASK] = core->indirect_entries - 1;
    return true;
}

static bool set_back_end(const machine *arch, const uint64_t *capacities, uint32_t *registers,
                         failure *why) {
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
        if (!within("", settings[i].key, settings[i].value, settings[i].least, settings[i].most,
                    why))
            return false;
        registers[settings[i].index] = settings[i].value;
    }
    for (unsigned kind = UOP_NOP + 1; kind < UOP_CLASS_COUNT; kind++) {
        const machine_operation *operation = &core->operations[kind];
        uint32_t latency =
            kind == UOP_LOAD ? arch->caches[CACHE_L1D].latency_cycles : operation->latency_cycles;
        if (!within("", "an operation's latency", latency, 0, MAX_LATENCY, why) ||
            !within("", "an operation's interval", operation->interval_cycles, 0, MAX_INTERVAL,
                    why))
            return false;
        registers[REGISTER_OPERATION + kind] = (operation->ports & 0xff) << OPERATION_PORTS |
                                               operation->interval_cycles << OPERATION_INTERVAL |
                                               latency << OPERATION_LATENCY;
    }
    return true;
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

static bool set_latencies(const machine *arch, uint32_t *registers, failure *why) {
    const machine_cache *caches = arch->caches;
    cache_level last = machine_last_level(arch);
    cache_level home = caches[CACHE_L2].shared ? CACHE_L2 : last;
    uint32_t l2_cycles = caches[CACHE_L2].latency_cycles;
    uint32_t last_cycles = caches[last].latency_cycles;
    uint32_t home_cycles = caches[home].latency_cycles;
    double dram_cycles = round(arch->dram.latency_ns * arch->core.frequency_ghz);
    // A miss may not be quicker than a first-level hit.
    uint32_t quickest_miss = l2_cycles < last_cycles ? l2_cycles : last_cycles;
    if (!within("l2", "latency", l2_cycles, 0, MAX_LATENCY, why) ||
        !within("l3", "latency", last_cycles, 0, MAX_LATENCY, why) ||
        !within("l1i", "latency", caches[CACHE_L1I].latency_cycles, 0, quickest_miss, why) ||
        !within("l1d", "latency", caches[CACHE_L1D].latency_cycles, 0, quickest_miss, why) ||
        !within("interconnect", "latency", arch->interconnect.latency_cycles, 0,
                MAX_LATENCY - home_cycles, why))
        return false;
    if (!(dram_cycles >= 0 && dram_cycles <= MAX_LATENCY - last_cycles))
        return failure_set(why, "dram.latency_ns comes to %.0f cycles, and the limit is %u",
                           dram_cycles, MAX_LATENCY - last_cycles);
    registers[REGISTER_FETCH_LATENCY] = caches[CACHE_L1I].latency_cycles;
    registers[REGISTER_LATENCY + CAUSE_NONE] = caches[CACHE_L1D].latency_cycles;
    registers[REGISTER_LATENCY + CAUSE_L2] = l2_cycles;
    registers[REGISTER_LATENCY + CAUSE_L3] = last_cycles;
    registers[REGISTER_LATENCY + CAUSE_COHERENCE] = home_cycles + arch->interconnect.latency_cycles;
    registers[REGISTER_LATENCY + CAUSE_DRAM] = last_cycles + (uint32_t)dram_cycles;
    return true;
}

static bool set_cost(const char *key, double bytes_per_cycle, uint32_t *cost, failure *why) {
    double cycles = TRACE_LINE_BYTES / bytes_per_cycle;
    if (!(cycles >= 0 && cycles <= MAX_LINE_CYCLES))
        return failure_set(why, "%s comes to %.0f cycles a line, and the limit is %.0f", key,
                           cycles, MAX_LINE_CYCLES);
    *cost = (uint32_t)round(ldexp(cycles, COST_FRACTION_BITS));
    return true;
}

// Checks that the engine has rows for all levels together, and names the largest if not.
static bool levels_fit(const uint64_t *sets, const uint32_t *registers, const uint64_t *capacities,
                       failure *why) {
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
        return true;
    uint64_t row_bytes = row_ways * TRACE_LINE_BYTES;
    return failure_set(why,
                       "%s.size is too large: the caches of %u cores need tags for %" PRIu64
                       " KiB in all, and the limit is %" PRIu64 " KiB",
                       cache_names[largest], registers[REGISTER_CORES], all_rows * row_bytes / 1024,
                       capacities[CAPACITY_ROWS] * row_bytes / 1024);
}

static bool set_levels(const machine *arch, const uint64_t *capacities, uint32_t *registers,
                       failure *why) {
    const machine_cache *caches = arch->caches;
    unsigned last = machine_last_level(arch);
    if (caches[CACHE_L1I].shared || caches[CACHE_L1D].shared)
        return failure_set(why, "l1i.shared and l1d.shared must be false");
    if (caches[CACHE_L2].shared && !caches[last].shared)
        return failure_set(why, "l3.shared must be true behind a shared l2");
    uint64_t sets[LEVEL_COUNT] = {0};
    for (unsigned level = 0; level <= last; level++) {
        const char *name = cache_names[level];
        uint64_t set_bytes = (uint64_t)caches[level].ways * TRACE_LINE_BYTES;
        if (!within(name, "ways", caches[level].ways, 1, capacities[CAPACITY_WAYS], why))
            return false;
        if (!caches[level].size_bytes || caches[level].size_bytes % set_bytes)
            return failure_set(why, "%s.size is not a whole number of sets of %u ways", name,
                               caches[level].ways);
        sets[level] = caches[level].size_bytes / set_bytes;
        registers[REGISTER_WAYS + level] = caches[level].ways;
    }
    registers[REGISTER_HOME_HAS_DATA] = caches[last].shared;
    if (!caches[last].shared) {
        uint64_t lines = registers[REGISTER_CORES] * sets[last] * caches[last].ways;
        last++;
        registers[REGISTER_WAYS + last] = DIRECTORY_WAYS;
        uint64_t entries = 4 * lines < DIRECTORY_AMPLE_LINES ? 4 * lines : DIRECTORY_AMPLE_LINES;
        entries = entries > 2 * lines ? entries : 2 * lines;
        // An odd count spreads the lines that different cores keep in the same private set.
        sets[last] = (entries / DIRECTORY_WAYS) | 1;
    }
    registers[REGISTER_HOME_LEVEL] = caches[CACHE_L2].shared ? LEVEL_L2 : last;
    registers[REGISTER_LAST_LEVEL] = last;
    for (unsigned level = 0; level <= last; level++)
        registers[REGISTER_SETS + level] = (uint32_t)sets[level];
    return levels_fit(sets, registers, capacities, why);
}

bool registers_from_machine(const machine *arch, unsigned cores,
                            const uint64_t capacities[CAPACITY_COUNT],
                            uint32_t registers[REGISTER_COUNT], failure *why) {
    memset(registers, 0, REGISTER_COUNT * sizeof *registers);
    registers[REGISTER_CORES] = cores;
    if (!within("", "the number of cores", cores, 1, capacities[CAPACITY_CORES], why) ||
        !set_front_end(&arch->core, capacities, registers, why) ||
        !set_levels(arch, capacities, registers, why) || !set_latencies(arch, registers, why) ||
        !set_cost("interconnect.bytes_per_cycle", arch->interconnect.bytes_per_cycle,
                  &registers[REGISTER_LINK_COST], why) ||
        !set_cost("dram.bandwidth_gb_per_s",
                  arch->dram.bandwidth_gb_per_s / arch->core.frequency_ghz,
                  &registers[REGISTER_DRAM_COST], why))
        return false;
    if (arch->core.model != CORE_ONE_IPC)
        return set_back_end(arch, capacities, registers, why);
    set_one_ipc(registers);
    return true;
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
    };
    for (unsigned cause = CAUSE_NONE + 1; cause <= CAUSE_IFETCH; cause++) {
        values[stalls[cause]] = (double)tallies[TALLY_STALLS + cause];
        cycles -= tallies[TALLY_STALLS + cause];
    }
    double width = fmin(registers[REGISTER_WIDTH], registers[REGISTER_COMMIT_WIDTH]);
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
