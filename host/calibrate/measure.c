#include "host/calibrate/measure.h"

#include <cpuid.h>
#include <inttypes.h>

#include "host/calibrate/probes/loads.h"
#include "host/calibrate/probes/operations.h"
#include "host/calibrate/probes/pipeline.h"
#include "host/calibrate/probes/runtime.h"
#include "host/calibrate/probes/traffic.h"
#include "host/calibrate/probes/windows.h"

#define USUAL_BYTES (UINT64_C(512) << 20)
#define LARGE_L3_BYTES (UINT64_C(64) << 20) // takes twice as much

// Intel and AMD have a leaf each, of the same form.
static void read_reported_caches(unsigned leaf, measurements *found) {
    unsigned kind = 0, shape = 0, sets = 0, unused = 0;
    for (unsigned i = 0;
         i < 8 && __get_cpuid_count(leaf, i, &kind, &shape, &sets, &unused) && (kind & 31); i++) {
        const unsigned level = (kind & 31) == 2 ? CACHE_L1I : kind >> 5 & 7;
        if (level >= CACHE_COUNT)
            continue;
        const uint64_t ways = (shape >> 22) + 1, parts = (shape >> 12 & 1023) + 1;
        found->reported[level].ways = (uint32_t)ways;
        found->reported[level].size_bytes = ways * parts * ((shape & 4095) + 1) * (sets + 1ULL);
    }
}

static void add_runtime(probe_list *probes, gomp_calls *calls, measurements *found,
                        machine_findings *warnings) {
    failure why;
    if (!runtime_open(calls, &why)) {
        machine_findings_add(warnings, "", "the OpenMP runtime's costs are assumed: %s",
                             why.message);
        return;
    }
    runtime_add_probes(probes, calls, 1, &found->alone);
    if (found->cores > 1)
        runtime_add_probes(probes, calls, found->cores, &found->team);
}

bool measure_host(const trial_plan *plan, measurements *found, machine_findings *warnings,
                  failure *why) {
    *found = (measurements){.processor = processor_identify()};
    read_reported_caches(4, found);
    read_reported_caches(0x8000001d, found);
    const uint64_t wanted = USUAL_BYTES << (found->reported[CACHE_L3].size_bytes > LARGE_L3_BYTES);
    arena memory;
    if (!arena_open(&memory, wanted, why))
        return false;
    found->memory_bytes = memory.size_bytes;
    found->has_huge_pages = memory.has_huge_pages;
    if (memory.size_bytes < wanted)
        machine_findings_add(warnings, "",
                             "there was room for %" PRIu64 " MiB of data and not for %" PRIu64
                             ", so the figures of the L3, of page walks and of DRAM are less sure",
                             memory.size_bytes >> 20, wanted >> 20);
    traffic streams = {.memory = &memory, .cores = crew_gather()};
    found->cores = streams.cores.count ? streams.cores.count : 1;

    probe_list probes = {0};
    gomp_calls calls;
    operations_add_probes(&probes, &found->core);
    pipeline_add_probes(&probes, &found->core);
    windows_add_probes(&probes, &memory, found->windows);
    loads_add_probes(&probes, &memory, &found->loads);
    traffic_add_probes(&probes, &streams, found);
    add_runtime(&probes, &calls, found, warnings);
    trials_run(&probes, plan, found);
    arena_close(&memory);
    return true;
}
