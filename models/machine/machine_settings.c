// The table of machine_settings.h. The ranges keep out nonsense; each backend has limits of its
// own.
#include "models/machine/machine_settings.h"

#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/spelling.h"

static const char *const CORE_MODELS[] = {"rob", "one-ipc", "interval", NULL};
static const char *const PREDICTORS[] = {"gshare", "tage", "perfect", NULL};
static const char *const PREFETCHERS[] = {"none",   "next-line",   "stride",
                                          "stream", "best-offset", NULL};
static const char *const REPLACEMENTS[] = {"lru", "random", "srrip", "drrip", NULL};
static const char *const INCLUSIONS[] = {"inclusive", "non-inclusive", "victim", NULL};
static const char *const POLICIES[] = {"fifo", "stealing", NULL};

// clang-format off
#define ROW(name, kind, field, minimum, maximum, unit) \
    {name, kind, offsetof(machine, field), minimum, maximum, unit, NULL}
#define COUNT(name, field, minimum, maximum) ROW(name, SETTING_COUNT, field, minimum, maximum, NULL)
#define CYCLES(name, field, minimum, maximum) \
    ROW(name, SETTING_COUNT, field, minimum, maximum, "cycles")
#define CHOICE(name, field, choices) \
    {name, SETTING_CHOICE, offsetof(machine, field), 0, 0, NULL, choices}
#define ISSUE(name, kind) \
    CYCLES("core." name "_interval", core.operations[kind].occupancy_cycles, 1, 255), \
    ROW("core." name "_ports", SETTING_PORTS, core.operations[kind].ports, 0, 0, NULL)
#define OPERATION(name, kind) \
    CYCLES("core." name "_latency", core.operations[kind].latency_cycles, 1, 255), \
    ISSUE(name, kind)
#define CACHE(name, level, least_bytes) \
    ROW(name ".size", SETTING_SIZE, caches[level].size_bytes, least_bytes, 0x1p34, NULL), \
    COUNT(name ".ways", caches[level].ways, 1, 256), \
    CYCLES(name ".latency", caches[level].latency_cycles, 1, 10000), \
    ROW(name ".shared", SETTING_SWITCH, caches[level].shared, 0, 1, NULL)
#define SWITCH(name, field) ROW(name, SETTING_SWITCH, field, 0, 1, NULL)
#define REPLACEMENT(name, level) CHOICE(name ".replacement", caches[level].replacement, REPLACEMENTS)
#define PREFETCHER(name, level) \
    CHOICE(name ".prefetcher", caches[level].prefetcher.kind, PREFETCHERS), \
    COUNT(name ".prefetch_degree", caches[level].prefetcher.degree, 1, 16), \
    COUNT(name ".prefetch_distance", caches[level].prefetcher.distance, 1, 256)
#define TLB(name, level) \
    COUNT(name ".entries", paging.tlbs[level].entries, 0, 1 << 20), \
    COUNT(name ".ways", paging.tlbs[level].ways, 1, 256)
#define COST(name) CYCLES("runtime." #name "_cycles", runtime.name##_cycles, 0, 1e9)
#define TEAM_COST(name) CYCLES("runtime." #name "_cycles", runtime.name##_cycles, 0, 1e6)
// clang-format on

static const machine_setting SETTINGS[] = {
    CHOICE("core.model", core.model, CORE_MODELS),
    ROW("core.frequency_ghz", SETTING_REAL, core.frequency_ghz, 0.001, 100, "GHz"),
    COUNT("core.width", core.width, 1, 64),
    COUNT("core.commit_width", core.commit_width, 1, 64),
    COUNT("core.rob_size", core.rob_size, 1, 4096),
    COUNT("core.load_queue", core.load_queue, 1, 4096),
    COUNT("core.store_queue", core.store_queue, 1, 4096),
    COUNT("core.scheduler_size", core.scheduler_size, 0, 4096),
    CYCLES("core.mispredict_penalty", core.mispredict_penalty_cycles, 0, 1000),
    CHOICE("core.predictor", core.predictor, PREDICTORS),
    COUNT("core.predictor_entries", core.predictor_entries, 1, 1 << 24),
    COUNT("core.history_bits", core.history_bits, 0, 32),
    COUNT("core.path_history", core.path_history, 0, 1023),
    COUNT("core.indirect_entries", core.indirect_entries, 1, 1 << 20),
    COUNT("core.btb_entries", core.front.btb_entries, 0, 1 << 20),
    CYCLES("core.btb_miss_penalty", core.front.btb_miss_cycles, 0, 100),
    COUNT("core.return_stack", core.front.return_stack, 0, 1024),
    COUNT("core.fetch_width", core.front.fetch_width, 0, 64),
    ROW("core.taken_branch_cycles", SETTING_REAL, core.front.taken_branch_cycles, 0, 16, "cycles"),
    ROW("core.call_cycles", SETTING_REAL, core.front.call_cycles, 0, 16, "cycles"),
    COUNT("core.uop_cache_entries", core.front.uop_cache_entries, 0, 1 << 20),
    COUNT("core.decode_width", core.front.decode_width, 1, 64),
    CYCLES("core.fetch_lead", core.front.lead_cycles, 0, 255),
    SWITCH("core.fuse_branches", core.front.fuses_branches),
    SWITCH("core.fuse_loads", core.front.fuses_loads),
    SWITCH("core.three_inputs", core.front.has_three_inputs),
    SWITCH("core.eliminate_integer_moves", core.front.eliminates_integer_moves),
    SWITCH("core.eliminate_vector_moves", core.front.eliminates_vector_moves),
    SWITCH("core.software_prefetches", core.software_prefetches),
    SWITCH("core.streaming_stores", core.streaming_stores),
    SWITCH("core.fast_strings", core.fast_strings),
    SWITCH("core.wrong_path_loads", core.wrong_path_loads),
    SWITCH("core.overlapping_atomics", core.overlapping_atomics),
    CYCLES("core.store_forward_latency", core.store_forward_cycles, 0, 255),
    CYCLES("core.vector_forward_cycles", core.vector_forward_cycles, 0, 255),
    CYCLES("core.vector_load_cycles", core.vector_load_cycles, 0, 255),
    COUNT("core.vector_loads", core.vector_loads, 0, MACHINE_MAX_PORTS),
    CYCLES("core.indexed_load_cycles", core.indexed_load_cycles, 0, 255),
    CYCLES("core.fp_add_exit_cycles", core.fp_add_exit_cycles, 0, 255),
    CYCLES("core.quantum", core.quantum_cycles, 1, 1000000),
    OPERATION("int_alu", UOP_INT_ALU),
    OPERATION("int_mul", UOP_INT_MUL),
    OPERATION("int_div", UOP_INT_DIV),
    OPERATION("fp_add", UOP_FP_ADD),
    OPERATION("fp_mul", UOP_FP_MUL),
    OPERATION("fp_div", UOP_FP_DIV),
    OPERATION("vec_alu", UOP_VEC_ALU),
    OPERATION("vec_mul", UOP_VEC_MUL),
    OPERATION("vec_shuffle", UOP_VEC_SHUFFLE),
    ISSUE("load", UOP_LOAD),
    OPERATION("store", UOP_STORE),
    OPERATION("branch", UOP_BRANCH),
    OPERATION("jump", UOP_JUMP),
    OPERATION("indirect", UOP_INDIRECT),
    OPERATION("fence", UOP_FENCE),
    CACHE("l1i", CACHE_L1I, TRACE_LINE_BYTES),
    CACHE("l1d", CACHE_L1D, TRACE_LINE_BYTES),
    COUNT("l1d.mshrs", mshrs, 1, 256),
    REPLACEMENT("l1d", CACHE_L1D),
    PREFETCHER("l1d", CACHE_L1D),
    CACHE("l2", CACHE_L2, TRACE_LINE_BYTES),
    COUNT("l2.mshrs", l2_mshrs, 0, 256),
    CYCLES("l2.conflict_cycles", caches[CACHE_L2].conflict_cycles, 0, 1000),
    SWITCH("l2.hashed", caches[CACHE_L2].hashed),
    SWITCH("l2.hash_half_pages", caches[CACHE_L2].hashes_halves),
    REPLACEMENT("l2", CACHE_L2),
    PREFETCHER("l2", CACHE_L2),
    CACHE("l3", CACHE_L3, 0),
    CYCLES("l3.conflict_cycles", caches[CACHE_L3].conflict_cycles, 0, 1000),
    SWITCH("l3.hashed", caches[CACHE_L3].hashed),
    REPLACEMENT("l3", CACHE_L3),
    CHOICE("l3.inclusion", l3_inclusion, INCLUSIONS),
    TLB("dtlb", TLB_DATA),
    TLB("itlb", TLB_CODE),
    TLB("stlb", TLB_SECOND),
    CYCLES("stlb.latency", paging.second_cycles, 0, 1000),
    CYCLES("stlb.walk_latency", paging.walk_cycles, 0, 10000),
    COUNT("stlb.walkers", paging.walkers, 1, 8),
    ROW("system.page_size", SETTING_SIZE, paging.page_bytes, 4096, 1 << 21, NULL),
    SWITCH("system.nested_paging", paging.is_nested),
    CYCLES("interconnect.latency", interconnect.latency_cycles, 0, 10000),
    ROW("interconnect.bytes_per_cycle", SETTING_REAL, interconnect.bytes_per_cycle, 0.01, 1e6,
        NULL),
    ROW("interconnect.write_overlap", SETTING_REAL, interconnect.write_overlap, 0, 1, NULL),
    SWITCH("interconnect.contention", interconnect.contention),
    ROW("dram.latency_ns", SETTING_REAL, dram.latency_ns, 0, 100000, "ns"),
    ROW("dram.bandwidth_gb_per_s", SETTING_REAL, dram.bandwidth_gb_per_s, 0.01, 1e6, "GB/s"),
    ROW("dram.write_overlap", SETTING_REAL, dram.write_overlap, 0, 1, NULL),
    COUNT("dram.channels", dram.channels, 1, 16),
    COUNT("dram.banks", dram.banks, 0, 64),
    ROW("dram.row_size", SETTING_SIZE, dram.row_bytes, 256, 1 << 16, NULL),
    ROW("dram.row_miss_ns", SETTING_REAL, dram.row_miss_ns, 0, 10000, "ns"),
    CHOICE("runtime.policy", runtime.policy, POLICIES),
    COST(task_create),
    COST(dependence),
    COST(task_start),
    COST(steal),
    COST(taskwait),
    COST(fork),
    COST(barrier),
    COST(chunk),
    COST(lock),
    TEAM_COST(undeferred),
    COUNT("runtime.task_backlog", runtime.task_backlog, 0, 1 << 20),
    TEAM_COST(fork_thread),
    TEAM_COST(barrier_thread),
    TEAM_COST(transfer),
    COST(wake),
    COST(timeslice),
};

// A class without a port has no settings, and all stores share theirs.
static const machine_setting REFINEMENTS[] = {
    OPERATION("int_move", UOP_INT_MOVE),       OPERATION("int_widen", UOP_INT_WIDEN),
    OPERATION("int_shift", UOP_INT_SHIFT),     OPERATION("lea", UOP_LEA),
    OPERATION("lea_complex", UOP_LEA_COMPLEX), OPERATION("cmov", UOP_CMOV),
    OPERATION("bit_count", UOP_BIT_COUNT),     OPERATION("bit_deposit", UOP_BIT_DEPOSIT),
    OPERATION("int_div_32", UOP_INT_DIV_32),   OPERATION("int_div_64", UOP_INT_DIV_64),
    OPERATION("fp_convert", UOP_FP_CONVERT),   OPERATION("fma", UOP_FMA),
    OPERATION("div_f32", UOP_DIV_F32),         OPERATION("div_f32x4", UOP_DIV_F32X4),
    OPERATION("div_f32x8", UOP_DIV_F32X8),     OPERATION("div_f64", UOP_DIV_F64),
    OPERATION("div_f64x2", UOP_DIV_F64X2),     OPERATION("div_f64x4", UOP_DIV_F64X4),
    OPERATION("sqrt_f32", UOP_SQRT_F32),       OPERATION("sqrt_f32x4", UOP_SQRT_F32X4),
    OPERATION("sqrt_f32x8", UOP_SQRT_F32X8),   OPERATION("sqrt_f64", UOP_SQRT_F64),
    OPERATION("sqrt_f64x2", UOP_SQRT_F64X2),   OPERATION("sqrt_f64x4", UOP_SQRT_F64X4),
    OPERATION("vec_shift", UOP_VEC_SHIFT),     OPERATION("vec_int_shuffle", UOP_VEC_INT_SHUFFLE),
    OPERATION("to_vector", UOP_TO_VECTOR),     OPERATION("from_vector", UOP_FROM_VECTOR),
    OPERATION("vec_move", UOP_VEC_MOVE),       OPERATION("vec_int_move", UOP_VEC_INT_MOVE),
    OPERATION("vec_widen", UOP_VEC_WIDEN),     OPERATION("vec_cross_lane", UOP_VEC_CROSS_LANE),
    OPERATION("fp_logic", UOP_FP_LOGIC),       OPERATION("call", UOP_CALL),
    OPERATION("return", UOP_RETURN),           OPERATION("indirect_call", UOP_INDIRECT_CALL),
    OPERATION("atomic", UOP_ATOMIC),
};

const machine_setting *machine_setting_at(size_t index) {
    return index < COUNT_OF(SETTINGS) ? &SETTINGS[index] : NULL;
}

const machine_setting *machine_refinement_at(size_t index) {
    return index < COUNT_OF(REFINEMENTS) ? &REFINEMENTS[index] : NULL;
}

bool machine_refinement_follows(const machine_setting *setting, const machine *arch) {
    const size_t kind =
        (setting->offset - offsetof(machine, core.operations)) / sizeof(machine_operation);
    machine_setting family = *setting;
    family.offset -= (kind - uop_family(kind)) * sizeof(machine_operation);
    return machine_setting_number(setting, arch) == machine_setting_number(&family, arch);
}

static const machine_setting *any_at(size_t index) {
    return index < COUNT_OF(SETTINGS) ? &SETTINGS[index]
                                      : machine_refinement_at(index - COUNT_OF(SETTINGS));
}

// A name that is only cut short ("dram.latency") or lacks its section ("rob_size") is many edits
// away from the right one.
static bool is_part_of(const char *typed, const char *name) {
    const char *dot = strrchr(typed, '.');
    return dot ? strncasecmp(typed, name, strlen(typed)) == 0
               : strcasecmp(typed, strchr(name, '.') + 1) == 0;
}

const machine_setting *machine_setting_find(const char *name, failure *why) {
    for (size_t i = 0; any_at(i); i++)
        if (strcasecmp(any_at(i)->name, name) == 0)
            return any_at(i);
    spelling_guess guess = {.typed = name};
    const char *completed = NULL;
    for (size_t i = 0; any_at(i); i++) {
        spelling_offer(&guess, any_at(i)->name);
        if (!completed && is_part_of(name, any_at(i)->name))
            completed = any_at(i)->name;
    }
    failure_set(why, "unknown setting '%s'; the nearest is '%s'", name,
                completed ? completed : guess.nearest);
    return NULL;
}
