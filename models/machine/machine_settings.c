// The table of machine_settings.h. The ranges keep out nonsense; each backend has limits of its
// own.
#include "models/machine/machine_settings.h"

#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/spelling.h"

static const char *const CORE_MODELS[] = {"rob", "one-ipc", "interval", NULL};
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
#define COST(name) CYCLES("runtime." #name "_cycles", runtime.name##_cycles, 0, 1e9)
// clang-format on

static const machine_setting SETTINGS[] = {
    CHOICE("core.model", core.model, CORE_MODELS),
    ROW("core.frequency_ghz", SETTING_REAL, core.frequency_ghz, 0.001, 100, "GHz"),
    COUNT("core.width", core.width, 1, 64),
    COUNT("core.commit_width", core.commit_width, 1, 64),
    COUNT("core.rob_size", core.rob_size, 1, 4096),
    COUNT("core.load_queue", core.load_queue, 1, 4096),
    COUNT("core.store_queue", core.store_queue, 1, 4096),
    CYCLES("core.mispredict_penalty", core.mispredict_penalty_cycles, 0, 1000),
    COUNT("core.predictor_entries", core.predictor_entries, 1, 1 << 24),
    COUNT("core.history_bits", core.history_bits, 0, 32),
    COUNT("core.indirect_entries", core.indirect_entries, 1, 1 << 20),
    CYCLES("core.store_forward_latency", core.store_forward_cycles, 1, 255),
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
    CACHE("l2", CACHE_L2, TRACE_LINE_BYTES),
    CACHE("l3", CACHE_L3, 0),
    CYCLES("interconnect.latency", interconnect.latency_cycles, 0, 10000),
    ROW("interconnect.bytes_per_cycle", SETTING_REAL, interconnect.bytes_per_cycle, 0.01, 1e6,
        NULL),
    ROW("dram.latency_ns", SETTING_REAL, dram.latency_ns, 0, 100000, "ns"),
    ROW("dram.bandwidth_gb_per_s", SETTING_REAL, dram.bandwidth_gb_per_s, 0.01, 1e6, "GB/s"),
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
