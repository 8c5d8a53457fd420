#include "models/machine/machine_rules.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/memory.h"
#include "models/machine/topology.h"

#define PRIVATE_SETS "the analytical model reads the sets and the replacement of shared caches only"

bool machine_findings_add(machine_findings *findings, const char *settings, const char *format,
                          ...) {
    machine_finding finding;
    snprintf(finding.settings, sizeof finding.settings, "%s", settings);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(finding.said.message, sizeof finding.said.message, format, arguments);
    va_end(arguments);
    VECTOR_PUSH(*findings, finding);
    return false;
}

// Whether the setting matches one of some shell patterns, which have spaces between.
static bool is_among(const machine_setting *setting, const char *patterns) {
    for (const char *next = patterns; *next; next += strspn(next, " ")) {
        char pattern[64];
        size_t length = strcspn(next, " ");
        snprintf(pattern, sizeof pattern, "%.*s", (int)length, next);
        if (fnmatch(pattern, setting->name, 0) == 0)
            return true;
        next += length;
    }
    return false;
}

bool machine_finding_rests_on(const machine_finding *finding, const machine_setting *setting) {
    return is_among(setting, finding->settings);
}

bool machine_findings_conclude(machine_findings *findings, failure *why) {
    size_t count = findings->count;
    for (size_t i = 0; i < count; i++) {
        failure earlier = i ? *why : (failure){""};
        failure_set(why, "%s%s%s", earlier.message, i ? "; " : "", findings->items[i].said.message);
    }
    VECTOR_FREE(*findings);
    return count == 0;
}

static void check_geometry(const machine_cache *cache, const char *name,
                           machine_findings *findings) {
    uint64_t set_bytes = (uint64_t)cache->ways * TRACE_LINE_BYTES;
    if (set_bytes == 0 || cache->size_bytes % set_bytes == 0)
        return;
    char other_ways[48] = "", settings[32];
    uint32_t ways = cache->ways;
    while (ways > 0 && cache->size_bytes % ((uint64_t)ways * TRACE_LINE_BYTES) != 0)
        ways--;
    if (ways > 0)
        snprintf(other_ways, sizeof other_ways, "%s.ways=%" PRIu32 " or ", name, ways);
    snprintf(settings, sizeof settings, "%s.size %s.ways", name, name);
    machine_findings_add(findings, settings,
                         "%s.size %s is not a whole number of sets of %" PRIu32
                         " ways of %d bytes; %s%s.size=%s would be",
                         name, machine_size_text(cache->size_bytes).text, cache->ways,
                         TRACE_LINE_BYTES, other_ways, name,
                         machine_size_text((cache->size_bytes / set_bytes + 1) * set_bytes).text);
}

static void check_paging(const machine_paging *paging, machine_findings *findings) {
    if (paging->page_bytes != 4096 && paging->page_bytes != 2 << 20)
        machine_findings_add(findings, "system.page_size",
                             "system.page_size is %s, and must be 4KiB or 2MiB",
                             machine_size_text(paging->page_bytes).text);
    for (tlb_level level = 0; level < TLB_COUNT; level++) {
        const machine_tlb *tlb = &paging->tlbs[level];
        const char *name = machine_tlb_name(level);
        char settings[32];
        snprintf(settings, sizeof settings, "%s.entries %s.ways", name, name);
        if (tlb->ways && tlb->entries > tlb->ways && tlb->entries % tlb->ways)
            machine_findings_add(findings, settings,
                                 "%s.entries %" PRIu32 " is not a whole number of sets of %" PRIu32
                                 " ways",
                                 name, tlb->entries, tlb->ways);
    }
}

void machine_find_errors(const machine *arch, machine_findings *findings) {
    check_paging(&arch->paging, findings);
    const machine_cache *caches = arch->caches;
    for (cache_level level = 0; level < CACHE_COUNT; level++) {
        check_geometry(&caches[level], machine_cache_name(level), findings);
        const char *setting = level == CACHE_L1I ? "l1i.shared" : "l1d.shared";
        if (level < CACHE_L2 && caches[level].shared)
            machine_findings_add(findings, setting, "%s: a first-level cache cannot be shared",
                                 setting);
    }
    if (caches[CACHE_L2].shared && caches[CACHE_L3].size_bytes && !caches[CACHE_L3].shared)
        machine_findings_add(findings, "l2.shared l3.shared l3.size",
                             "l3.shared: a private L3 cannot lie behind a shared L2");
    if (caches[CACHE_L3].size_bytes && !caches[CACHE_L3].shared &&
        arch->l3_inclusion != INCLUSION_INCLUSIVE)
        machine_findings_add(findings, "l3.inclusion l3.shared l3.size",
                             "l3.inclusion: a private L3 must be inclusive");
}

void machine_find_oddities(const machine *arch, machine_findings *findings) {
    const machine_cache *caches = arch->caches;
    cache_level first =
        caches[CACHE_L1I].size_bytes > caches[CACHE_L1D].size_bytes ? CACHE_L1I : CACHE_L1D;
    cache_level largest = first; // of the levels before
    const cache_level last = topology_of(arch).last;
    for (cache_level level = CACHE_L2; level <= last; level++) {
        if (caches[level].size_bytes >= caches[largest].size_bytes) {
            largest = level;
            continue;
        }
        const char *outer = machine_cache_name(level), *inner = machine_cache_name(largest);
        char settings[32];
        snprintf(settings, sizeof settings, "%s.size %s.size", outer, inner);
        machine_findings_add(findings, settings, "%s.size %s is smaller than %s.size %s", outer,
                             machine_size_text(caches[level].size_bytes).text, inner,
                             machine_size_text(caches[largest].size_bytes).text);
    }
}

const char *machine_idle_reason(const machine_setting *setting, const machine *arch, unsigned cores,
                                bool has_engine) {
    const machine_cache *caches = arch->caches;
    const machine_core *core = &arch->core;
    const machine_tlb *tlbs = arch->paging.tlbs;
    const uint32_t inner = caches[CACHE_L1D].prefetcher.kind,
                   outer = caches[CACHE_L2].prefetcher.kind;
    const struct {
        bool holds;
        const char *settings, *reason;
    } rules[] = {
        {!caches[CACHE_L3].size_bytes,
         "l3.ways l3.latency l3.conflict_cycles l3.shared l3.hashed l3.replacement l3.inclusion",
         "l3.size is 0, so there is no L3"},
        {core->model == CORE_ONE_IPC,
         "core.*width core.rob_size core.*_queue core.*_latency core.*_interval core.*_ports "
         "l1i.latency core.scheduler_size core.fuse_* core.three_inputs core.eliminate_* "
         "core.vector_* core.fp_add_exit_cycles core.overlapping_atomics",
         "core.model is one-ipc"},
        {core->model != CORE_ROB, "interconnect.contention",
         "only the rob core contends for lines"},
        {core->model != CORE_ROB,
         "core.wrong_path_loads core.vector_loads core.indexed_load_cycles",
         "only the rob core has it"},
        {core->model == CORE_INTERVAL, "core.commit_width core.*_queue core.scheduler_size",
         "core.model is interval"},
        {core->model != CORE_ROB,
         "core.fetch_* core.decode_width core.uop_cache_entries core.taken_branch_cycles "
         "core.call_cycles core.btb_miss_penalty",
         "only the rob core limits fetch"},
        {core->model == CORE_ONE_IPC && inner == PREFETCHER_NONE && !core->software_prefetches &&
             !core->streaming_stores,
         "l1d.mshrs", "core.model is one-ipc"},
        {core->predictor == PREDICTOR_PERFECT,
         "core.predictor_entries core.indirect_entries core.history_bits core.btb_* "
         "core.return_stack core.mispredict_penalty core.wrong_path_loads",
         "core.predictor is perfect"},
        {core->predictor == PREDICTOR_TAGE, "core.history_bits", "core.predictor is tage"},
        {core->predictor != PREDICTOR_TAGE, "core.path_history", "core.predictor is not tage"},
        {!core->front.btb_entries, "core.btb_miss_penalty", "core.btb_entries is 0"},
        {!core->front.uop_cache_entries, "core.decode_width", "core.uop_cache_entries is 0"},
        {inner == PREFETCHER_NONE, "l1d.prefetch_*", "l1d.prefetcher is none"},
        {inner == PREFETCHER_NEXT_LINE, "l1d.prefetch_distance", "l1d.prefetcher is next-line"},
        {outer == PREFETCHER_NONE, "l2.prefetch_*", "l2.prefetcher is none"},
        {outer == PREFETCHER_NEXT_LINE, "l2.prefetch_distance", "l2.prefetcher is next-line"},
        {!tlbs[TLB_DATA].entries, "dtlb.ways system.page_size stlb.walkers", "dtlb.entries is 0"},
        {!tlbs[TLB_CODE].entries, "itlb.ways", "itlb.entries is 0"},
        {!tlbs[TLB_DATA].entries && !tlbs[TLB_CODE].entries, "stlb.* system.nested_paging",
         "dtlb.entries and itlb.entries are 0, so nothing reaches the second level"},
        {!tlbs[TLB_SECOND].entries, "stlb.ways stlb.walk* system.nested_paging",
         "stlb.entries is 0"},
        {!caches[CACHE_L2].hashed, "l2.hash_half_pages", "l2.hashed is false"},
        {!has_engine, "l2.hash_half_pages", "the analytical model does not read it"},
        {!arch->dram.banks, "dram.row_*", "dram.banks is 0"},
        {arch->runtime.policy == POLICY_FIFO, "runtime.steal_cycles", "runtime.policy is fifo"},
        {!arch->runtime.undeferred_cycles, "runtime.task_backlog",
         "runtime.undeferred_cycles is 0"},
        {cores == 1,
         "core.quantum interconnect.latency interconnect.contention "
         "runtime.steal_cycles runtime.transfer_cycles",
         "there is only one core"},
        {!has_engine,
         "core.predictor_entries core.indirect_entries core.*history* core.btb_* core.return_stack "
         "core.fetch_lead core.scheduler_size core.store_forward_latency "
         "core.vector_forward_cycles core.wrong_path_loads "
         "core.indexed_load_cycles core.fp_add_exit_cycles l1i.latency "
         "dram.row_size",
         "the analytical model does not read it"},
        {!has_engine && !arch->interconnect.contention, "core.quantum",
         "the analytical model reads it only with interconnect.contention"},
        {!has_engine, "l1?.ways l1?.replacement", PRIVATE_SETS},
        {!has_engine && !caches[CACHE_L2].shared, "l2.ways l2.hashed l2.replacement", PRIVATE_SETS},
        {!has_engine && !caches[CACHE_L3].shared, "l3.ways l3.hashed l3.replacement", PRIVATE_SETS},
    };
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (rules[i].holds && is_among(setting, rules[i].settings))
            return rules[i].reason;
    return NULL;
}
