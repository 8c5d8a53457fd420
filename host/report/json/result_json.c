// The JSON of result.h.
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/version.h"
#include "host/report/result.h"
#include "sampler/option_table.h"

// The engine's parts in the order of counter_id, then the scheduler's.
static const struct {
    const char *key, *label;
} STACK_PARTS[] = {
    {"base", "dispatch"},
    {"execute", "dependences and ports"},
    {"branch", "mispredictions"},
    {"ifetch", "instruction fetch"},
    {"tlb", "TLB misses"},
    {"l2", "L2 hits"},
    {"l3", "L3 hits"},
    {"coherence", "coherence"},
    {"dram", "DRAM"},
    {"runtime", "runtime"},
    {"sync", "synchronisation"},
    {"idle", "idle"},
};

#define ENGINE_PARTS (COUNTER_COUNT - COUNTER_CPI_FIRST)
_Static_assert(COUNT_OF(STACK_PARTS) == ENGINE_PARTS + 3, "each part of the stack needs a name");

const char *result_stack_key(size_t index) {
    return index < COUNT_OF(STACK_PARTS) ? STACK_PARTS[index].key : NULL;
}

const char *result_stack_label(const char *key) {
    for (size_t i = 0; i < COUNT_OF(STACK_PARTS); i++)
        if (strcmp(STACK_PARTS[i].key, key) == 0)
            return STACK_PARTS[i].label;
    return key;
}

json_t *result_setting_json(const machine_setting *setting, const machine *arch) {
    double value = machine_setting_number(setting, arch);
    switch (setting->kind) {
    case SETTING_COUNT:
    case SETTING_SIZE:
        return json_count((uint64_t)value);
    case SETTING_REAL:
        return json_real(value);
    case SETTING_SWITCH:
        return json_boolean(value != 0);
    default:
        return json_string(machine_setting_format(setting, arch).text);
    }
}

static json_t *machine_json(const machine *arch) {
    json_t *sections = json_pack("{so}", "name", json_text(arch->name));
    const machine_setting *setting = NULL;
    for (size_t i = 0; (setting = machine_setting_at(i)); i++) {
        size_t length = strcspn(setting->name, ".");
        if (!json_object_getn(sections, setting->name, length))
            json_object_setn_new(sections, setting->name, length, json_object());
        json_object_set_new(json_object_getn(sections, setting->name, length),
                            setting->name + length + 1, result_setting_json(setting, arch));
    }
    for (size_t i = 0; (setting = machine_refinement_at(i)); i++)
        json_object_set_new(json_object_get(sections, "core"), setting->name + strlen("core."),
                            result_setting_json(setting, arch));
    return sections;
}

static json_t *counter_json(const sim_result *result, int counter) {
    return json_integer(llround(result->totals.values[counter]));
}

// Rounding the running sum keeps the parts adding up to the whole.
static json_t *stack_json(const sim_result *result) {
    json_t *stack = json_object();
    double sum = 0;
    for (int i = 0; i < ENGINE_PARTS; i++) {
        long long before = llround(sum);
        sum += result->totals.values[COUNTER_CPI_FIRST + i];
        json_object_set_new(stack, STACK_PARTS[i].key, json_integer(llround(sum) - before));
    }
    const uint64_t others[] = {result->runtime_cycles, result->sync_cycles, result->idle_cycles};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        json_object_set_new(stack, STACK_PARTS[ENGINE_PARTS + i].key, json_count(others[i]));
    return stack;
}

static json_t *pair_json(const sim_result *result, const char *first_key, int first,
                         const char *second_key, int second) {
    return json_pack("{soso}", first_key, counter_json(result, first), second_key,
                     counter_json(result, second));
}

static json_t *caches_json(const sim_result *result) {
    static const char *const PREFETCH_KEYS[] = {"prefetches", "useful_prefetches",
                                                "late_prefetches"};
    json_t *caches = json_object();
    for (cache_level level = 0; level < CACHE_COUNT; level++) {
        json_t *cache =
            pair_json(result, "accesses", COUNTER_ACCESSES(level), "misses", COUNTER_MISSES(level));
        bool may_prefetch = level == CACHE_L1D || level == CACHE_L2;
        for (int i = 0; i < (int)COUNT_OF(PREFETCH_KEYS); i++)
            json_object_set_new(cache, PREFETCH_KEYS[i],
                                may_prefetch ? counter_json(result, COUNTER_PREFETCHES(level) + i)
                                             : json_count(0));
        json_object_set_new(caches, machine_cache_name(level), cache);
    }
    return caches;
}

static json_t *tlbs_json(const sim_result *result) {
    json_t *tlbs = json_object();
    for (tlb_level level = 0; level < TLB_COUNT; level++)
        json_object_set_new(tlbs, machine_tlb_name(level),
                            pair_json(result, "accesses", COUNTER_TLB_ACCESSES(level), "misses",
                                      COUNTER_TLB_MISSES(level)));
    return tlbs;
}

json_t *result_options_json(const sampler_options *sampling) {
    json_t *options = json_object();
    const sampler_option *option = NULL;
    for (size_t i = 0; (option = sampler_option_at(i)); i++)
        if (sampler_option_applies(option, sampling->method))
            json_object_set_new(options, sampler_option_key(option),
                                json_string(sampler_option_format(option, sampling).text));
    return options;
}

static json_t *sampling_json(const sampler_options *sampling, const sim_result *result) {
    json_t *object =
        json_pack("{ssso}", "method", sampling->method, "options", result_options_json(sampling));
    json_object_set_new(object, "detailed_instructions", json_count(result->detailed_instructions));
    json_object_set_new(object, "clusters", json_count(result->clusters));
    json_object_set_new(object, "cycles_low",
                        result->has_interval ? json_count(result->cycles_low) : json_null());
    json_object_set_new(object, "cycles_high",
                        result->has_interval ? json_count(result->cycles_high) : json_null());
    return object;
}

static void add_counters(json_t *object, const sim_result *result) {
    json_object_set_new(object, "uops", counter_json(result, COUNTER_UOPS));
    json_object_set_new(object, "cpi_stack", stack_json(result));
    json_object_set_new(object, "caches", caches_json(result));
    json_object_set_new(object, "tlbs", tlbs_json(result));
    json_object_set_new(
        object, "branches",
        pair_json(result, "count", COUNTER_BRANCHES, "mispredicted", COUNTER_MISPREDICTED));
    json_object_set_new(
        object, "coherence",
        pair_json(result, "transfers", COUNTER_TRANSFERS, "invalidations", COUNTER_INVALIDATIONS));
    json_t *dram = pair_json(result, "reads", COUNTER_DRAM_READS, "writes", COUNTER_DRAM_WRITES);
    json_object_set_new(dram, "row_misses", counter_json(result, COUNTER_DRAM_ROW_MISSES));
    json_object_set_new(object, "dram", dram);
}

json_t *result_json(const trace_reader *trace, const sim_request *request,
                    const sim_result *result) {
    const trace_summary *summary = trace_reader_summary(trace);
    double cycles = (double)result->cycles, instructions = (double)result->instructions;
    json_t *object = json_pack("{siss}", "format", RESULT_FORMAT, "version", TASKLEAP_VERSION);
    json_object_set_new(object, "cycles", json_count(result->cycles));
    json_object_set_new(object, "seconds",
                        json_real(cycles / (request->arch.core.frequency_ghz * 1e9)));
    json_object_set_new(object, "instructions", json_count(result->instructions));
    json_object_set_new(object, "ipc", json_real(result->cycles ? instructions / cycles : 0));
    json_object_set_new(object, "tasks", json_count(result->tasks));
    json_object_set_new(object, "cores", json_count(request->cores));
    json_object_set_new(object, "backend", json_text(request->backend));
    json_object_set_new(object, "sampling", sampling_json(&request->sampling, result));
    add_counters(object, result);

    json_t *warnings = json_array();
    for (size_t i = 0; i < result->warnings.count; i++)
        json_array_append_new(warnings, json_text(result->warnings.items[i]));
    json_object_set_new(object, "warnings", warnings);
    json_object_set_new(object, "trace",
                        json_pack("{sosososo}", "command", json_text(summary->command), "identity",
                                  json_hash(summary->identity), "threads",
                                  json_count(summary->threads), "approximate_instructions",
                                  json_count(summary->approximate_instructions)));
    json_object_set_new(object, "arch", machine_json(&request->arch));
    json_object_set_new(object, "host",
                        json_pack("{sfsosf}", "wall_seconds", result->wall_seconds, "mips",
                                  json_finite(instructions / result->wall_seconds / 1e6),
                                  "record_seconds", summary->record_seconds));
    return object;
}
