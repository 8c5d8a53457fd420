#include "host/calibrate/settings/memory.h"

#include <inttypes.h>
#include <math.h>

#include "host/calibrate/settings/load_fit.h"

#define MAX_MSHRS 128 // the engines' capacity
#define MAX_WAYS 64
#define MAX_WALKERS 8
#define HUGE_PAGE_BYTES (UINT64_C(2) << 20)
#define AS_REPORTED 0.85 // a size from this share of CPUID's on is taken to be that
// The same for the second TLB and the base's. Random loads find less than there is, but under LRU a
// loop over a few pages too many would miss on all.
#define WHOLE_TLB 0.68
#define HOW_FITTED "the latency of random loads"

// CPUID's figures are where the search starts, and none can be exceeded by much.
static void start_from_reported(const measurements *found, machine *arch) {
    for (cache_level level = 0; level < CACHE_COUNT; level++) {
        machine_cache *cache = &arch->caches[level];
        const uint64_t bytes = found->reported[level].size_bytes,
                       ways = found->reported[level].ways;
        if (bytes > 0 && ways <= MAX_WAYS && bytes % (ways * TRACE_LINE_BYTES) == 0) {
            cache->size_bytes = bytes;
            cache->ways = (uint32_t)ways;
        }
    }
}

static double lines_of(const machine *arch, cache_level level) {
    return (double)arch->caches[level].size_bytes / TRACE_LINE_BYTES;
}

static double lines_beside_l3(const machine *arch) {
    return arch->l3_inclusion == INCLUSION_VICTIM ? lines_of(arch, CACHE_L2) : 0;
}

static double fit_with_pages(const measurements *found, const machine *arch, uint64_t page_bytes,
                             load_model *model) {
    const machine_paging *paging = &arch->paging;
    const machine_cache *caches = arch->caches;
    const double l1 = lines_of(arch, CACHE_L1D), l2 = lines_of(arch, CACHE_L2);
    const double l3 = lines_of(arch, CACHE_L3) + l2, hit = caches[CACHE_L1D].latency_cycles;
    const double dtlb = paging->tlbs[TLB_DATA].entries, stlb = paging->tlbs[TLB_SECOND].entries;
    // The arena has too few huge pages to say anything of the TLBs.
    const double play = page_bytes == SMALL_PAGE_BYTES ? 8 : 1;
    const double rows[FIT_COUNT][3] = {
        // start, least, most
        [FIT_L1_LINES] = {l1, l1 / 4, l1 * 2},
        [FIT_L2_LINES] = {l2, fmax(l2 / 16, l1 * 2), l2 * 4},
        [FIT_L3_LINES] = {l3, l2 * 2, l3 * 2},
        [FIT_L1_CYCLES] = {hit, hit, hit},
        [FIT_L2_CYCLES] = {caches[CACHE_L2].latency_cycles, hit + 1, 40},
        [FIT_L3_CYCLES] = {caches[CACHE_L3].latency_cycles, 25, 250},
        [FIT_MEMORY_CYCLES] = {120 * found->frequency_ghz, 100, 5000},
        [FIT_DTLB_ENTRIES] = {dtlb, dtlb / play, fmin(dtlb * play, 256)},
        [FIT_STLB_ENTRIES] = {stlb, fmax(stlb / play, 256), stlb * play},
        [FIT_STLB_CYCLES] = {paging->second_cycles, paging->second_cycles / play,
                             paging->second_cycles * play},
        [FIT_WALK_CYCLES] = {paging->walk_cycles, paging->walk_cycles / play,
                             paging->walk_cycles * play * play},
    };
    load_model bounds[3];
    for (size_t i = 0; i < 3; i++) {
        bounds[i] =
            (load_model){.page_bytes = page_bytes, .is_nested = found->processor.is_virtual};
        for (size_t value = 0; value < FIT_COUNT; value++)
            bounds[i].values[value] = rows[value][i];
    }
    *model = bounds[0];
    return load_model_fit(model, &bounds[1], &bounds[2], &found->loads);
}

// A guest's huge pages are worth only as much as those of its host, which it cannot see.
static double fit(const measurements *found, const machine *arch, load_model *model) {
    const double error = fit_with_pages(found, arch, SMALL_PAGE_BYTES, model);
    load_model huge;
    const double huge_error =
        found->has_huge_pages ? fit_with_pages(found, arch, HUGE_PAGE_BYTES, &huge) : INFINITY;
    if (huge_error > 1.5 * error + 0.01) // small pages have four more values to fit with
        return error;
    *model = huge;
    return huge_error;
}

// A neighbour takes ways, so the sets stay as they are, unless less than four ways would be left.
static void set_size(const measurements *found, const machine *reported, cache_level level,
                     double lines, sheet *out) {
    machine_cache *cache = &out->arch.caches[level];
    const double whole = lines_of(reported, level);
    double ways = reported->caches[level].ways, sets = whole / ways;
    if (lines < AS_REPORTED * whole || lines > whole / AS_REPORTED) {
        while (lines / sets < 4 && fmod(sets, 2) == 0)
            sets /= 2;
        while (lines / sets > MAX_WAYS)
            sets *= 2;
        ways = fmax(1, round(lines / sets));
    }
    const uint64_t said = found->reported[level].size_bytes;
    sheet_measured(out, &cache->size_bytes, sets * ways * TRACE_LINE_BYTES,
                   "%.0f KiB of it served random loads%s%s", lines * TRACE_LINE_BYTES / 1024,
                   said ? ", and CPUID has " : "", said ? machine_size_text(said).text : "");
    sheet_assumed(out, &cache->ways, ways, "those that make up that size");
}

// Keeps the number of sets.
static void set_tlb(machine_tlb *tlb, double entries, sheet *out) {
    const uint32_t sets = tlb->entries / tlb->ways;
    const double ways = fmax(1, round(entries / sets));
    sheet_measured(out, &tlb->entries, ways * sets, HOW_FITTED);
    sheet_assumed(out, &tlb->ways, ways, "those that make up that size");
}

// A walker is busy for a whole walk, so the time between independent loads says how many there are.
static void derive_walkers(const measurements *found, const load_model *model, sheet *out) {
    double walkers = 0;
    for (size_t i = 0; i < found->loads.count; i++) {
        const load_point *point = &found->loads.points[i];
        if (point->times.independent > 0)
            walkers =
                fmax(walkers, load_model_time(model, point).walk_cycles / point->times.independent);
    }
    if (walkers >= 0.5)
        sheet_measured(out, &out->arch.paging.walkers, fmin(MAX_WALKERS, ceil(walkers - 0.3)),
                       "%.1f walks overlap", walkers);
}

static void derive_paging(const measurements *found, const load_model *model, sheet *out) {
    machine_paging *paging = &out->arch.paging;
    const bool is_small = model->page_bytes == SMALL_PAGE_BYTES;
    sheet_measured(out, &paging->page_bytes, (double)model->page_bytes, "%s",
                   is_small && found->has_huge_pages ? "huge pages are given, but act as small ones"
                                                     : "what memory gets without asking");
    sheet_assumed(out, &paging->is_nested, model->is_nested,
                  model->is_nested ? "CPUID has a hypervisor" : "CPUID has no hypervisor");
    if (!is_small)
        return;
    set_tlb(&paging->tlbs[TLB_DATA], model->values[FIT_DTLB_ENTRIES], out);
    const double served = model->values[FIT_STLB_ENTRIES], whole = paging->tlbs[TLB_SECOND].entries;
    set_tlb(&paging->tlbs[TLB_SECOND], served >= WHOLE_TLB * whole ? fmax(served, whole) : served,
            out);
    sheet_measured(out, &paging->second_cycles, model->values[FIT_STLB_CYCLES], HOW_FITTED);
    sheet_measured(out, &paging->walk_cycles, model->values[FIT_WALK_CYCLES],
                   HOW_FITTED ", less the walk's own loads");
    derive_walkers(found, model, out);
}

static void derive_latencies(const measurements *found, const load_model *model, sheet *out) {
    machine *arch = &out->arch;
    machine_cache *caches = arch->caches;
    const double *values = model->values, ghz = arch->core.frequency_ghz;
    sheet_assumed(out, &caches[CACHE_L1I].latency_cycles, caches[CACHE_L1D].latency_cycles,
                  "as the L1D");
    sheet_measured(out, &caches[CACHE_L2].latency_cycles, values[FIT_L2_CYCLES], HOW_FITTED);
    sheet_measured(out, &caches[CACHE_L3].latency_cycles, values[FIT_L3_CYCLES], HOW_FITTED);
    const double l3 = caches[CACHE_L3].latency_cycles;
    sheet_measured(out, &arch->dram.latency_ns,
                   (values[FIT_MEMORY_CYCLES] - l3) / ghz - arch->dram.row_miss_ns,
                   "%.0f ns in all, less the L3's and a row's", values[FIT_MEMORY_CYCLES] / ghz);
    const double conflicts[] = {[CACHE_L2] = found->loads.l2_conflict, found->loads.l3_conflict};
    for (cache_level level = CACHE_L2; level <= CACHE_L3; level++)
        if (conflicts[level] > 0)
            sheet_measured(out, &caches[level].conflict_cycles, conflicts[level],
                           "loads at a stride of 4 KiB");
    if (found->transfer > 0)
        sheet_measured(out, &arch->interconnect.latency_cycles, fmax(0, found->transfer - l3),
                       "%.0f ns from core to core, less the L3's", found->transfer / ghz);
}

// By Little's law, what is in flight is the latency over the time between arrivals.
static void derive_lines_in_flight(const measurements *found, const load_model *model, sheet *out) {
    machine *arch = &out->arch;
    for (size_t i = 0; i < found->loads.count; i++)
        if (found->loads.points[i].is_flushed)
            sheet_measured(out, &arch->mshrs,
                           fmin(MAX_MSHRS, model->values[FIT_MEMORY_CYCLES] /
                                               found->loads.points[i].times.independent),
                           "random loads from memory that overlap");
    const stream_times *one = &found->one_core;
    if (one->l2_read > 0)
        sheet_measured(out, &arch->caches[CACHE_L1D].prefetcher.distance,
                       ceil(arch->caches[CACHE_L2].latency_cycles / one->l2_read),
                       "one core reads the L2 at %.0f bytes a cycle",
                       TRACE_LINE_BYTES / one->l2_read);
    if (!(one->memory_read > 0 && one->memory_copy > 0))
        return;
    const double ghz = arch->core.frequency_ghz;
    const double open_row = arch->caches[CACHE_L3].latency_cycles + arch->dram.latency_ns * ghz;
    const double reading = open_row / one->memory_read, copying = 2 * open_row / one->memory_copy;
    // The ROB and the L1D's prefetcher reach ahead too. More would have streams crowd each other
    // out.
    sheet_measured(out, &arch->caches[CACHE_L2].prefetcher.distance, ceil(reading / 2),
                   "one core reads %.1f GB/s", TRACE_LINE_BYTES * ghz / one->memory_read);
    sheet_measured(out, &arch->l2_mshrs, fmin(MAX_MSHRS, fmax(fmax(reading, copying), arch->mshrs)),
                   "one core copies %.1f GB/s", TRACE_LINE_BYTES * ghz / one->memory_copy);
}

typedef struct {
    double line_cycles, write_overlap;
} channel_fit;

// A copy reads two lines for each, since the store's own is read too, and writes one back.
static channel_fit fit_channel(double read, double copy) {
    if (copy > 3 * read) // turning the bus costs time, which reads have to share in the engine
        return (channel_fit){sqrt(read * copy / 3), 0};
    read = fmin(read, copy / 2);
    return (channel_fit){read, 3 - copy / read};
}

static double best_of(double all_cores, double one_core) {
    return all_cores > 0 ? fmin(all_cores, one_core) : one_core;
}

static void derive_bandwidths(const measurements *found, sheet *out) {
    machine *arch = &out->arch;
    const stream_times *all = &found->all_cores, *one = &found->one_core;
    const double line_gb = TRACE_LINE_BYTES * arch->core.frequency_ghz;
    if (all->memory_read > 0 && all->memory_copy > 0) {
        const double read = best_of(all->memory_read, one->memory_read);
        const double copy = best_of(all->memory_copy, one->memory_copy);
        const channel_fit fit = fit_channel(read, copy);
        const double channel_gb = arch->dram.bandwidth_gb_per_s / arch->dram.channels;
        sheet_measured(out, &arch->dram.bandwidth_gb_per_s, line_gb / fit.line_cycles,
                       "%u cores read %.1f GB/s", found->cores, line_gb / read);
        sheet_measured(out, &arch->dram.write_overlap, fit.write_overlap, "they copy %.1f GB/s",
                       line_gb / copy);
        // Many slow channels would hold up a stream that the real ones do not.
        sheet_assumed(out, &arch->dram.channels,
                      fmax(1, floor(arch->dram.bandwidth_gb_per_s / channel_gb)),
                      "as many of the base's as that fills");
    }
    if (one->l3_read > 0 && one->l3_copy > 0) {
        const channel_fit fit =
            fit_channel(best_of(all->l3_read, one->l3_read), best_of(all->l3_copy, one->l3_copy));
        sheet_measured(out, &arch->interconnect.bytes_per_cycle, TRACE_LINE_BYTES / fit.line_cycles,
                       "%u core%s reading the L3", found->cores, found->cores > 1 ? "s" : "");
        sheet_measured(out, &arch->interconnect.write_overlap, fit.write_overlap, "copying there");
    }
}

double memory_derive(const measurements *found, sheet *out) {
    machine reported = out->arch;
    start_from_reported(found, &reported);
    load_model model;
    const double error = fit(found, &reported, &model);
    if (found->reported[CACHE_L1I].size_bytes) {
        machine_cache *code = &out->arch.caches[CACHE_L1I];
        sheet_assumed(out, &code->size_bytes, (double)reported.caches[CACHE_L1I].size_bytes,
                      "from CPUID");
        sheet_assumed(out, &code->ways, reported.caches[CACHE_L1I].ways, "from CPUID");
    }
    set_size(found, &reported, CACHE_L1D, model.values[FIT_L1_LINES], out);
    set_size(found, &reported, CACHE_L2, model.values[FIT_L2_LINES], out);
    set_size(found, &reported, CACHE_L3,
             fmax(model.values[FIT_L3_LINES] - lines_beside_l3(&out->arch),
                  1.25 * lines_of(&out->arch, CACHE_L2)),
             out);
    derive_latencies(found, &model, out);
    derive_paging(found, &model, out);
    derive_lines_in_flight(found, &model, out);
    derive_bandwidths(found, out);
    return error;
}
