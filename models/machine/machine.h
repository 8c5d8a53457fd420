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

typedef struct {
    uint32_t latency_cycles;   // loads take theirs from the caches
    uint32_t occupancy_cycles; // how long it keeps its port busy
    uint32_t ports;            // bit n set: it may issue on port n
} machine_operation;

typedef struct {
    uint32_t model; // a core_model
    double frequency_ghz;
    uint32_t width, commit_width, rob_size, load_queue, store_queue;
    uint32_t mispredict_penalty_cycles; // from the branch's completion to the next dispatch
    uint32_t predictor_entries, history_bits, indirect_entries;
    uint32_t store_forward_cycles;
    uint32_t quantum_cycles; // how far one core may run ahead of the others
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

typedef struct {
    uint64_t size_bytes; // 0 for an L3 that is absent
    uint32_t ways;
    uint32_t latency_cycles; // the whole load-to-use time of a hit here, with no contention
    bool shared;
} machine_cache;

typedef enum {
    POLICY_FIFO,
    POLICY_STEALING
} runtime_policy;

// The OpenMP runtime's own instructions are not recorded. Its events cost these instead.
typedef struct {
    uint32_t policy; // a runtime_policy
    uint32_t task_create_cycles, dependence_cycles, task_start_cycles, steal_cycles;
    uint32_t taskwait_cycles, fork_cycles, barrier_cycles, chunk_cycles, lock_cycles;
    uint32_t wake_cycles;      // a plain thread is rescheduled
    uint32_t timeslice_cycles; // how long a thread keeps a core that others wait for; 0 for ever
} machine_runtime;

typedef struct {
    char name[64];
    machine_core core;
    machine_cache caches[CACHE_COUNT];
    uint32_t mshrs; // `l1d.mshrs`: misses that one core can have in flight
    struct {
        uint32_t latency_cycles; // added by a cache-to-cache transfer or an invalidation
        double bytes_per_cycle;
    } interconnect;
    struct {
        double latency_ns; // added to the last level's latency
        double bandwidth_gb_per_s;
    } dram;
    machine_runtime runtime;
} machine;

// The cache's section in a machine file, and its key in a result.
static inline const char *machine_cache_name(cache_level level) {
    static const char *const NAMES[CACHE_COUNT] = {"l1i", "l1d", "l2", "l3"};
    return NAMES[level];
}
