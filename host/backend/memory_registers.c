#include "host/backend/memory_registers.h"

#include "host/backend/limits.h"
#include "models/machine/topology.h"

#include <math.h>

#define MAX_LINE_CYCLES 16384.0
#define MAX_ROW_BYTES (1U << 16)
#define MAX_ROW_CYCLES 4096

// A directory without data sees only misses, so it may drop a line that a core still uses. To make
// that rare it has four times the lines of the caches that it tracks, or twice if those are huge.
#define DIRECTORY_WAYS 16
#define DIRECTORY_AMPLE_LINES (UINT64_C(1) << 22)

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
    registers[REGISTER_L2_CONFLICT] = caches[CACHE_L2].conflict_cycles;
    registers[REGISTER_L3_CONFLICT] = caches[last].conflict_cycles;
    registers[REGISTER_LATENCY + CAUSE_COHERENCE] = home_cycles + arch->interconnect.latency_cycles;
    if (arch->interconnect.contention && arch->core.model == CORE_ROB) {
        // Two Zen 5 cores that write one line each work for a third of the time.
        const uint32_t transfer_cycles = registers[REGISTER_LATENCY + CAUSE_COHERENCE];
        registers[REGISTER_HOLD] = (2 * transfer_cycles + 2) / 3;
        registers[REGISTER_CONTENDED_WITHIN] = arch->core.quantum_cycles + 2 * transfer_cycles;
    }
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

// The levels as the engine numbers them: the caches, and among them a directory if it needs one.
typedef struct {
    unsigned count;
    struct {
        uint64_t sets;
        const char *cache; // its name, or NULL for the directory
    } levels[LEVEL_COUNT];
} level_list;

// Checks that the engine has rows for all levels together, and names the largest if not.
static void check_rows(const level_list *list, const uint32_t *registers,
                       const uint64_t *capacities, machine_findings *errors) {
    uint64_t row_ways = capacities[CAPACITY_ROW_WAYS];
    uint64_t all_rows = 0;
    uint64_t most_rows = 0;
    unsigned largest = 0;
    for (unsigned level = 0; level < list->count; level++) {
        bool is_private = level < registers[REGISTER_HOME_LEVEL];
        uint64_t rows = list->levels[level].sets * (is_private ? registers[REGISTER_CORES] : 1) *
                        ((registers[REGISTER_WAYS + level] + row_ways - 1) / row_ways);
        all_rows += rows;
        if (rows > most_rows && list->levels[level].cache) {
            most_rows = rows;
            largest = level;
        }
    }
    if (all_rows <= capacities[CAPACITY_ROWS])
        return;
    uint64_t row_bytes = row_ways * TRACE_LINE_BYTES;
    char name[16];
    snprintf(name, sizeof name, "%s.size", list->levels[largest].cache);
    machine_findings_add(errors, name,
                         "%s is too large: the caches of %u cores need tags for %" PRIu64
                         " KiB in all, and the limit is %" PRIu64 " KiB",
                         name, registers[REGISTER_CORES], all_rows * row_bytes / 1024,
                         capacities[CAPACITY_ROWS] * row_bytes / 1024);
}

static void add_cache(level_list *list, const machine *arch, cache_level which,
                      const uint64_t *capacities, uint32_t *registers, machine_findings *errors) {
    static const uint32_t REPLACEMENTS[] = {[REPLACEMENT_LRU] = REPLACE_LRU,
                                            [REPLACEMENT_RANDOM] = REPLACE_RANDOM,
                                            [REPLACEMENT_SRRIP] = REPLACE_SRRIP,
                                            [REPLACEMENT_DRRIP] = REPLACE_DRRIP};
    const machine_cache *cache = &arch->caches[which];
    unsigned level = list->count++;
    list->levels[level].cache = machine_cache_name(which);
    char name[16];
    snprintf(name, sizeof name, "%s.ways", machine_cache_name(which));
    if (within(name, "", cache->ways, 1, capacities[CAPACITY_WAYS], errors))
        list->levels[level].sets = cache->size_bytes / ((uint64_t)cache->ways * TRACE_LINE_BYTES);
    snprintf(name, sizeof name, "%s.size", machine_cache_name(which));
    within(name, "", cache->size_bytes, 1, UINT64_MAX, errors);
    registers[REGISTER_WAYS + level] = cache->ways;
    registers[REGISTER_HASHED] |= (cache->hashed | (uint32_t)cache->hashes_halves << HASHED_HALVES)
                                  << level;
    bool frees_ways = which == CACHE_L3 && registers[REGISTER_BACKING] == BACKING_VICTIM;
    registers[REGISTER_REPLACEMENT + level] = frees_ways && cache->replacement == REPLACEMENT_LRU
                                                  ? REPLACE_FREE_OR_LRU
                                                  : REPLACEMENTS[cache->replacement];
}

// It tracks the level before it.
static void add_directory(level_list *list, uint32_t *registers) {
    unsigned level = list->count++;
    uint64_t lines = registers[REGISTER_CORES] * list->levels[level - 1].sets *
                     registers[REGISTER_WAYS + level - 1];
    uint64_t entries = 4 * lines < DIRECTORY_AMPLE_LINES ? 4 * lines : DIRECTORY_AMPLE_LINES;
    entries = entries > 2 * lines ? entries : 2 * lines;
    // An odd count spreads the lines that different cores keep in the same private set.
    list->levels[level].sets = (entries / DIRECTORY_WAYS) | 1;
    registers[REGISTER_WAYS + level] = DIRECTORY_WAYS;
    if (registers[REGISTER_BACKING] != BACKING_NONE)
        registers[REGISTER_REPLACEMENT + level] = REPLACE_FREE_OR_LRU;
}

static void set_levels(const machine *arch, const uint64_t *capacities, uint32_t *registers,
                       machine_findings *errors) {
    static const uint32_t BACKINGS[] = {[INCLUSION_INCLUSIVE] = BACKING_NONE,
                                        [INCLUSION_NON_INCLUSIVE] = BACKING_NON_INCLUSIVE,
                                        [INCLUSION_VICTIM] = BACKING_VICTIM};
    const cache_topology shape = topology_of(arch);
    registers[REGISTER_BACKING] = BACKINGS[shape.inclusion];
    registers[REGISTER_HOME_LEVEL] = shape.last_private + 1;
    registers[REGISTER_HOME_HAS_DATA] =
        shape.home_has_data && (shape.home == CACHE_L2 || shape.inclusion == INCLUSION_INCLUSIVE);
    level_list list = {0};
    for (cache_level which = 0; which <= shape.last; which++) {
        add_cache(&list, arch, which, capacities, registers, errors);
        if (which == shape.last_private && !registers[REGISTER_HOME_HAS_DATA])
            add_directory(&list, registers);
    }
    registers[REGISTER_LAST_LEVEL] = list.count - 1;
    for (unsigned level = 0; level < list.count; level++)
        registers[REGISTER_SETS + level] = (uint32_t)list.levels[level].sets;
    check_rows(&list, registers, capacities, errors);
}

static void set_banks(const machine *arch, const uint64_t *capacities, uint32_t *registers,
                      machine_findings *errors) {
    const uint64_t piece_bytes = TRACE_LINE_BYTES << DRAM_PIECE_SHIFT;
    if (is_power_of_two("dram.banks", arch->dram.banks, errors))
        within("dram.banks", "dram.channels", arch->dram.banks, 0,
               capacities[CAPACITY_DRAM_BANKS] / registers[REGISTER_DRAM_CHANNELS], errors);
    registers[REGISTER_DRAM_BANKS] = arch->dram.banks;
    if (within("dram.row_size", "", arch->dram.row_bytes, piece_bytes, MAX_ROW_BYTES, errors) &&
        is_power_of_two("dram.row_size", (uint32_t)arch->dram.row_bytes, errors))
        registers[REGISTER_DRAM_ROW_SHIFT] = __builtin_ctzll(arch->dram.row_bytes / piece_bytes);
    double cycles = round(arch->dram.row_miss_ns * arch->core.frequency_ghz);
    if (cycles >= 0 && cycles <= MAX_ROW_CYCLES)
        registers[REGISTER_DRAM_ROW_CYCLES] = (uint32_t)cycles;
    else
        machine_findings_add(errors, "dram.row_miss_ns core.frequency_ghz",
                             "dram.row_miss_ns comes to %.0f cycles, and the limit is %d", cycles,
                             MAX_ROW_CYCLES);
}

static void set_dram(const machine *arch, const uint64_t *capacities, uint32_t *registers,
                     machine_findings *errors) {
    uint32_t channels = arch->dram.channels;
    if (!within("dram.channels", "", channels, 1, capacities[CAPACITY_DRAM_CHANNELS], errors))
        return;
    registers[REGISTER_DRAM_CHANNELS] = channels;
    registers[REGISTER_DRAM_COST] =
        cost_of("dram.bandwidth_gb_per_s",
                arch->dram.bandwidth_gb_per_s / arch->core.frequency_ghz / channels, errors);
    registers[REGISTER_DRAM_WRITE_COST] =
        (uint32_t)round((1 - arch->dram.write_overlap) * registers[REGISTER_DRAM_COST]);
    if (arch->dram.banks)
        set_banks(arch, capacities, registers, errors);
}

void memory_registers_set(const machine *arch, const uint64_t capacities[CAPACITY_COUNT],
                          uint32_t registers[REGISTER_COUNT], machine_findings *errors) {
    set_levels(arch, capacities, registers, errors);
    set_latencies(arch, registers, errors);
    registers[REGISTER_LINK_COST] =
        cost_of("interconnect.bytes_per_cycle", arch->interconnect.bytes_per_cycle, errors);
    registers[REGISTER_LINK_WRITE_COST] =
        (uint32_t)round((1 - arch->interconnect.write_overlap) * registers[REGISTER_LINK_COST]);
    set_dram(arch, capacities, registers, errors);
}
