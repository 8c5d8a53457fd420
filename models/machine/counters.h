// What a stretch of execution did. The engine counts these and the model estimates them.
#pragma once

typedef enum {
    COUNTER_UOPS,
    COUNTER_BRANCHES, // conditional and indirect
    COUNTER_MISPREDICTED,
    // Accesses and misses of each cache_level, in that order.
    COUNTER_L1I_ACCESSES,
    COUNTER_L1I_MISSES,
    COUNTER_L1D_ACCESSES,
    COUNTER_L1D_MISSES,
    COUNTER_L2_ACCESSES,
    COUNTER_L2_MISSES,
    COUNTER_L3_ACCESSES,
    COUNTER_L3_MISSES,
    COUNTER_TRANSFERS, // lines that came from another core's cache
    COUNTER_INVALIDATIONS,
    COUNTER_DRAM_READS,
    COUNTER_DRAM_WRITES,
    COUNTER_DRAM_ROW_MISSES,
    // For the L1D and then the L2: lines that prefetches brought in, those of them that were used,
    // and accesses that found theirs still on its way.
    COUNTER_L1D_PREFETCHES,
    COUNTER_L1D_USEFUL_PREFETCHES,
    COUNTER_L1D_LATE_PREFETCHES,
    COUNTER_L2_PREFETCHES,
    COUNTER_L2_USEFUL_PREFETCHES,
    COUNTER_L2_LATE_PREFETCHES,
    // Accesses and misses of each tlb_level, in that order.
    COUNTER_DTLB_ACCESSES,
    COUNTER_DTLB_MISSES,
    COUNTER_ITLB_ACCESSES,
    COUNTER_ITLB_MISSES,
    COUNTER_STLB_ACCESSES,
    COUNTER_STLB_MISSES,
    // The CPI stack, in cycles. These add up to the cycles of the stretch.
    COUNTER_CPI_BASE,
    COUNTER_CPI_EXECUTE, // dependences, operation latencies, ports and L1 hits
    COUNTER_CPI_BRANCH,
    COUNTER_CPI_IFETCH,
    COUNTER_CPI_TLB,
    COUNTER_CPI_L2,
    COUNTER_CPI_L3,
    COUNTER_CPI_COHERENCE,
    COUNTER_CPI_DRAM,
    COUNTER_COUNT
} counter_id;

#define COUNTER_CPI_FIRST COUNTER_CPI_BASE
#define COUNTER_ACCESSES(level) (COUNTER_L1I_ACCESSES + 2 * (level))
#define COUNTER_MISSES(level) (COUNTER_L1I_MISSES + 2 * (level))
#define COUNTER_PREFETCHES(level) (COUNTER_L1D_PREFETCHES + 3 * ((level)-1))
#define COUNTER_USEFUL_PREFETCHES(level) (COUNTER_PREFETCHES(level) + 1)
#define COUNTER_LATE_PREFETCHES(level) (COUNTER_PREFETCHES(level) + 2)
#define COUNTER_TLB_ACCESSES(level) (COUNTER_DTLB_ACCESSES + 2 * (level))
#define COUNTER_TLB_MISSES(level) (COUNTER_DTLB_MISSES + 2 * (level))

// Fractional, because estimates for many small units are added up.
typedef struct {
    double values[COUNTER_COUNT];
} counters;

static inline void counters_add(counters *sum, const counters *part, double weight) {
    for (int i = 0; i < COUNTER_COUNT; i++)
        sum->values[i] += weight * part->values[i];
}
