// The readable summary of result.h.
#include <string.h>

#include "host/report/result.h"
#include "host/report/text/format.h"

static const char *const CACHE_LABELS[CACHE_COUNT] = {"L1I", "L1D", "L2", "L3"};
static const char *const TLB_LABELS[TLB_COUNT] = {"DTLB", "ITLB", "STLB"};

static double ratio(double part, double whole) {
    return whole > 0 ? part / whole : 0;
}

table result_stack_table(const json_t *result) {
    table stack = {0};
    table_text_column(&stack, "time of all cores");
    table_number_column(&stack, "share");
    table_number_column(&stack, "CPI");
    double all = json_number_at(result, "cycles") * json_number_at(result, "cores");
    const char *key = NULL;
    json_t *part = NULL;
    json_object_foreach(json_at(result, "cpi_stack"), key, part) {
        double cycles = json_number_value(part);
        if (cycles == 0)
            continue;
        table_add(&stack, "%s", result_stack_label(key));
        table_add(&stack, "%.1f%%", 100 * ratio(cycles, all));
        table_add(&stack, "%.3f", ratio(cycles, json_number_at(result, "instructions")));
    }
    return stack;
}

static void add_events(table *events, const json_t *result, const char *name, uint64_t count,
                       uint64_t misses) {
    if (count == 0)
        return;
    table_add(events, "%s", name);
    table_add(events, "%s", format_count(count).text);
    table_add(events, "%s", format_count(misses).text);
    table_add(events, "%s", format_percent(ratio((double)misses, (double)count)).text);
    table_add(events, "%.2f", 1000 * ratio((double)misses, json_number_at(result, "instructions")));
}

table result_event_table(const json_t *result) {
    table events = {0};
    table_text_column(&events, "");
    table_number_column(&events, "accesses");
    table_number_column(&events, "misses");
    table_number_column(&events, "miss rate");
    table_number_column(&events, "MPKI");
    for (cache_level level = 0; level < CACHE_COUNT; level++) {
        const json_t *cache = json_at(json_at(result, "caches"), machine_cache_name(level));
        add_events(&events, result, CACHE_LABELS[level], json_count_at(cache, "accesses"),
                   json_count_at(cache, "misses"));
    }
    if (json_count_at(result, "arch.dram.banks") > 0)
        add_events(&events, result, "DRAM rows",
                   json_count_at(result, "dram.reads") + json_count_at(result, "dram.writes"),
                   json_count_at(result, "dram.row_misses"));
    for (tlb_level level = 0; level < TLB_COUNT; level++) {
        const json_t *tlb = json_at(json_at(result, "tlbs"), machine_tlb_name(level));
        if (json_count_at(json_at(json_at(result, "arch"), machine_tlb_name(level)), "entries") > 0)
            add_events(&events, result, TLB_LABELS[level], json_count_at(tlb, "accesses"),
                       json_count_at(tlb, "misses"));
    }
    add_events(&events, result, "branches", json_count_at(result, "branches.count"),
               json_count_at(result, "branches.mispredicted"));
    return events;
}

// Results of release 1.0 have no such setting.
static bool has_prefetcher(const json_t *result, cache_level level) {
    const char *kind =
        json_text_at(json_at(json_at(result, "arch"), machine_cache_name(level)), "prefetcher");
    return *kind && strcmp(kind, "none") != 0;
}

table result_prefetch_table(const json_t *result) {
    table rows = {0};
    table_text_column(&rows, "");
    table_number_column(&rows, "prefetches");
    table_number_column(&rows, "useful");
    table_number_column(&rows, "late");
    for (cache_level level = CACHE_L1D; level <= CACHE_L2; level++) {
        const json_t *cache = json_at(json_at(result, "caches"), machine_cache_name(level));
        uint64_t count = json_count_at(cache, "prefetches");
        if (count == 0 && !has_prefetcher(result, level))
            continue;
        double useful = ratio(json_number_at(cache, "useful_prefetches"), (double)count);
        double late = ratio(json_number_at(cache, "late_prefetches"), (double)count);
        table_add(&rows, "%s", CACHE_LABELS[level]);
        table_add(&rows, "%s", format_count(count).text);
        table_add(&rows, "%s", format_percent(useful).text);
        table_add(&rows, "%s", format_percent(late).text);
    }
    return rows;
}

const char *result_prefetcher_note(const json_t *result) {
    if (has_prefetcher(result, CACHE_L1D) || has_prefetcher(result, CACHE_L2))
        return NULL;
    return "no prefetcher, unlike hardware: try --arch host, skylake, golden-cove, zen3 or zen5";
}

static void write_time(const json_t *result, FILE *out) {
    fprintf(out, "time          %s (%s cycles)\n",
            format_seconds(json_number_at(result, "seconds")).text,
            format_count(json_count_at(result, "cycles")).text);
    if (!json_is_integer(json_at(result, "sampling.cycles_low")))
        return;
    uint64_t low = json_count_at(result, "sampling.cycles_low");
    uint64_t high = json_count_at(result, "sampling.cycles_high");
    if (high > low)
        fprintf(
            out, "95%% interval  +-%s (%s to %s cycles)\n",
            format_percent(ratio((double)(high - low) / 2, json_number_at(result, "cycles"))).text,
            format_count(low).text, format_count(high).text);
}

static void write_sampling(const json_t *result, FILE *out) {
    const char *method = json_text_at(result, "sampling.method");
    if (strcmp(method, "none") == 0) {
        fputs("sampling      none: every instruction was timed\n", out);
        return;
    }
    double share = ratio(json_number_at(result, "sampling.detailed_instructions"),
                         json_number_at(result, "instructions"));
    fprintf(out, "sampling      %s: %s of the instructions timed", method,
            format_percent(share).text);
    uint64_t clusters = json_count_at(result, "sampling.clusters");
    if (clusters > 0)
        fprintf(out, ", %s cluster%s", format_count(clusters).text, clusters == 1 ? "" : "s");
    fputc('\n', out);
}

static void write_table(table rows, FILE *out) {
    if (rows.cells.count > rows.columns) {
        fputc('\n', out);
        table_write_plain(&rows, out);
    }
    table_free(&rows);
}

void result_write_summary(const json_t *result, FILE *out) {
    uint64_t cores = json_count_at(result, "cores"), tasks = json_count_at(result, "tasks");
    fprintf(out, "program       %s\n", json_text_at(result, "trace.command"));
    fprintf(out, "machine       %s, %s core%s at %g GHz\n", json_text_at(result, "arch.name"),
            format_count(cores).text, cores == 1 ? "" : "s",
            json_number_at(result, "arch.core.frequency_ghz"));
    if (result_prefetcher_note(result))
        fprintf(out, "note          %s\n", result_prefetcher_note(result));
    write_time(result, out);
    fprintf(out, "work          %s instructions, %s task%s, IPC %.2f over all cores\n",
            format_count(json_count_at(result, "instructions")).text, format_count(tasks).text,
            tasks == 1 ? "" : "s", json_number_at(result, "ipc"));
    write_sampling(result, out);
    fprintf(out, "simulated in  %s on %s (%s MIPS)\n",
            format_seconds(json_number_at(result, "host.wall_seconds")).text,
            json_text_at(result, "backend"),
            format_digits(json_number_at(result, "host.mips")).text);
    write_table(result_stack_table(result), out);
    write_table(result_event_table(result), out);
    write_table(result_prefetch_table(result), out);
}
