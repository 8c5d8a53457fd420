// A simulated machine: every setting of a machine file, as plain numbers.
// models/machine/machine_file.h reads and checks them. docs/reference/machines.md explains each
// one.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "traces/isa/uop.h"

#define MACHINE_MAX_CORES 64
#define MACHINE_MAX_PORTS 16

typedef enum {
    CORE_ROB,
    CORE_ONE_IPC,
    CORE_INTERVAL
} core_model;

typedef enum {
    PREDICTOR_GSHARE,
    PREDICTOR_TAGE,
    PREDICTOR_PERFECT
} predictor_kind;

// What feeds dispatch. A size or a limit of 0 stands for none.
typedef struct {
    uint32_t btb_entries, btb_miss_cycles;
    uint32_t return_stack;
    uint32_t fetch_width;                     // instructions in a cycle
    double taken_branch_cycles;               // the least time from one taken branch to the next
    double call_cycles;                       // the same, up to a call or a return
    uint32_t uop_cache_entries, decode_width; // code outside that cache comes at this width
    uint32_t lead_cycles;                     // how far it may run ahead of dispatch
    bool fuses_branches, fuses_loads, has_three_inputs;
    bool eliminates_integer_moves, eliminates_vector_moves;
} machine_front_end;

// A core that cannot take two branches in a cycle fetches nothing more in the cycle of one.
static inline bool machine_taken_ends_cycle(const machine_front_end *front) {
    return front->taken_branch_cycles > 0.75;
}

typedef struct {
    uint32_t latency_cycles;   // loads take theirs from the caches
    uint32_t occupancy_cycles; // how long it keeps its port busy
    uint32_t ports;            // bit n set: it may issue on port n
} machine_operation;

typedef struct {
    uint32_t model; // a core_model
    double frequency_ghz;
    uint32_t width, commit_width, rob_size, load_queue, store_queue;
    uint32_t scheduler_size; // micro-ops that can wait for their operands; 0 for no limit
    uint32_t mispredict_penalty_cycles; // from the branch's completion to the next dispatch
    uint32_t predictor;                 // a predictor_kind
    machine_front_end front;
    uint32_t predictor_entries, history_bits, indirect_entries;
    uint32_t path_history; // the taken branches that TAGE sees; 0 for as many as suit its size
    uint32_t store_forward_cycles;
    // What a load into a vector register takes beyond that, and beyond a hit.
    uint32_t vector_forward_cycles, vector_load_cycles;
    uint32_t vector_loads;        // how many of the load ports can make one; 0 for all
    uint32_t indexed_load_cycles; // what a hit takes more for an address with a scaled index
    uint32_t fp_add_exit_cycles;  // what a sum takes more to reach anything but another addition
    bool software_prefetches, streaming_stores, fast_strings, wrong_path_loads;
    bool overlapping_atomics; // a locked instruction is no fence to what follows it
    uint32_t quantum_cycles;  // how far one core may run ahead of the others
    machine_operation operations[UOP_CLASS_COUNT];
    // For latencies, intervals and ports: the classes, a bit each, that the layer of settings at
    // hand has given a value of their own. A file is one layer, and all that follows it another.
    uint64_t refined[sizeof(machine_operation) / sizeof(uint32_t)];
} machine_core;

typedef enum {
    CACHE_L1I,
    CACHE_L1D,
    CACHE_L2,
    CACHE_L3,
    CACHE_COUNT
} cache_level;

typedef enum {
    REPLACEMENT_LRU,
    REPLACEMENT_RANDOM,
    REPLACEMENT_SRRIP,
    REPLACEMENT_DRRIP
} replacement_policy;

typedef enum {
    INCLUSION_INCLUSIVE,
    INCLUSION_NON_INCLUSIVE,
    INCLUSION_VICTIM
} inclusion_policy;

typedef enum {
    PREFETCHER_NONE,
    PREFETCHER_NEXT_LINE,
    PREFETCHER_STRIDE,
    PREFETCHER_STREAM,
    PREFETCHER_BEST_OFFSET
} prefetcher_kind;

typedef struct {
    uint32_t kind;     // a prefetcher_kind
    uint32_t degree;   // the most lines that one access makes it ask for
    uint32_t distance; // how far it runs ahead, in lines or strides
} machine_prefetcher;

typedef struct {
    uint64_t size_bytes; // 0 for an L3 that is absent
    uint32_t ways;
    uint32_t latency_cycles; // the whole load-to-use time of a hit here, with no contention
    bool shared;
    bool hashed;                   // the upper bits of an address have a say in its set
    bool hashes_halves;            // and so has the half of its page that it lies in; the L2 only
    uint32_t replacement;          // a replacement_policy
    machine_prefetcher prefetcher; // the L1D and the L2 only
    uint32_t conflict_cycles; // the L2 and the L3: between lines at the same place in their pages
} machine_cache;

typedef enum {
    TLB_DATA,
    TLB_CODE,
    TLB_SECOND,
    TLB_COUNT
} tlb_level;

typedef struct {
    uint32_t entries, ways; // no entries: it never misses
} machine_tlb;

typedef struct {
    machine_tlb tlbs[TLB_COUNT];
    uint32_t second_cycles; // what a hit in the second level adds to an access
    uint32_t walk_cycles;   // what a walk takes beyond that and its own loads
    uint32_t walkers;       // walks at once
    uint64_t page_bytes;
    bool is_nested; // in a virtual machine, whose host's tables are walked as well
} machine_paging;

typedef enum {
    POLICY_FIFO,
    POLICY_STEALING
} runtime_policy;

// The OpenMP runtime's own instructions are not recorded. Its events cost these instead.
typedef struct {
    uint32_t policy; // a runtime_policy
    uint32_t task_create_cycles, dependence_cycles, task_start_cycles, steal_cycles;
    // All that a task costs if its creator runs it at once; 0 for as much as any other. So does one
    // without dependences, once the team has more than `task_backlog` for each thread; 0 for never.
    uint32_t undeferred_cycles, task_backlog;
    uint32_t taskwait_cycles, fork_cycles, barrier_cycles, chunk_cycles, lock_cycles;
    uint32_t fork_thread_cycles, barrier_thread_cycles; // further, for each thread after the first
    // The runtime's counters, queues and locks are lines, which take this long to change cores.
    uint32_t transfer_cycles;
    uint32_t wake_cycles;      // a plain thread is rescheduled
    uint32_t timeslice_cycles; // how long a thread keeps a core that others wait for; 0 for ever
} machine_runtime;

typedef struct {
    char name[64];
    machine_core core;
    machine_cache caches[CACHE_COUNT];
    uint32_t mshrs;        // `l1d.mshrs`: misses that one core can have in flight
    uint32_t l2_mshrs;     // the same beyond its L2, prefetches included; 0 for no limit
    uint32_t l3_inclusion; // an inclusion_policy
    machine_paging paging;
    struct {
        uint32_t latency_cycles; // added by a cache-to-cache transfer or an invalidation
        double bytes_per_cycle;
        bool contention; // cores have a line in turn, and a load that loses its line is replayed
        double write_overlap; // the share of a write-back's time that does not hold up reads
    } interconnect;
    struct {
        double latency_ns;         // added to the last level's latency
        double bandwidth_gb_per_s; // of all channels together
        uint32_t channels, banks;  // of each channel; with no banks, no row is ever closed
        uint64_t row_bytes;
        double row_miss_ns;   // added where another row is open, and the bank is busy meanwhile
        double write_overlap; // as the interconnect's
    } dram;
    machine_runtime runtime;
} machine;

static inline bool machine_has_prefetcher(const machine *arch) {
    return arch->caches[CACHE_L1D].prefetcher.kind != PREFETCHER_NONE ||
           arch->caches[CACHE_L2].prefetcher.kind != PREFETCHER_NONE;
}

// Whether what its caches hold follows from the order in which lines were used, and its predictor
// is soon trained. The cache shadow can then stand in for the engine's own state.
static inline bool machine_is_plain(const machine *arch) {
    const machine_core *core = &arch->core;
    const machine_tlb *tlbs = arch->paging.tlbs;
    for (const machine_cache *cache = arch->caches; cache < arch->caches + CACHE_COUNT; cache++)
        if (cache->size_bytes && (cache->hashed || cache->replacement != REPLACEMENT_LRU))
            return false;
    if (arch->caches[CACHE_L3].size_bytes && arch->l3_inclusion != INCLUSION_INCLUSIVE)
        return false;
    if (core->predictor == PREDICTOR_TAGE ||
        (core->predictor != PREDICTOR_PERFECT && core->front.btb_entries))
        return false;
    return !machine_has_prefetcher(arch) && !core->software_prefetches && !core->streaming_stores &&
           !tlbs[TLB_DATA].entries && !tlbs[TLB_CODE].entries;
}

static inline const char *machine_tlb_name(tlb_level level) {
    static const char *const NAMES[TLB_COUNT] = {"dtlb", "itlb", "stlb"};
    return NAMES[level];
}

// The cache's section in a machine file, and its key in a result.
static inline const char *machine_cache_name(cache_level level) {
    static const char *const NAMES[CACHE_COUNT] = {"l1i", "l1d", "l2", "l3"};
    return NAMES[level];
}
