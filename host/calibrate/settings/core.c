#include "host/calibrate/settings/core.h"

#include <math.h>

#define STEP_SPAN 2     // points
#define LEAST_STEP 1.15 // over that span
#define WINDOW_EXTRA 5  // micro-ops of the two loads, their addresses and the jump between them
#define FREE_COPY_CYCLES 0.75
#define LOOP_TOLERANCE 0.02 // a narrower fetch has to explain the loops better by this much

// No loop quite reaches a limit, so a rate is rounded up from three tenths on.
static double whole_rate(double cycles) {
    return fmax(1, ceil(1 / cycles - 0.3));
}

double core_width(double cycles) {
    return whole_rate(cycles);
}

// A core that has a neighbour at times shows two steps. The steeper is the one that mostly holds.
double core_window(const window_curve *curve) {
    const double *cycles = curve->cycles;
    size_t first = 0;
    for (size_t i = 1; i + STEP_SPAN < WINDOW_POINTS; i++)
        if (cycles[i + STEP_SPAN] / cycles[i] > cycles[first + STEP_SPAN] / cycles[first])
            first = i;
    if (!(cycles[first + STEP_SPAN] / cycles[first] >= LEAST_STEP))
        return 0;
    const double middle = (cycles[first] + cycles[first + STEP_SPAN]) / 2;
    while (cycles[first + 1] < middle)
        first++;
    const double share = (middle - cycles[first]) / (cycles[first + 1] - cycles[first]);
    return curve->fillers[first] + share * (curve->fillers[first + 1] - curve->fillers[first]);
}

static void derive_windows(const measurements *found, sheet *out) {
    machine_core *core = &out->arch.core;
    const struct {
        uint32_t *field;
        double extra;
        const char *how;
    } rows[FILLER_COUNT] = {
        [FILLER_MIXED] = {&core->rob_size, WINDOW_EXTRA, "a typical mix"},
        [FILLER_LOADS] = {&core->load_queue, 3, "loads"},
        [FILLER_STORES] = {&core->store_queue, 0, "stores"},
        [FILLER_WAITING] = {&core->scheduler_size, 1, "waiting micro-ops"},
    };
    for (size_t kind = 0; kind < FILLER_COUNT; kind++) {
        const double fillers = core_window(&found->windows[kind]);
        if (fillers > 0)
            sheet_measured(out, rows[kind].field, fillers + rows[kind].extra,
                           "%s between two misses that overlap", rows[kind].how);
    }
}

// Drops the highest ports, or adds the lowest of those that its side of the core has.
static uint32_t with_port_count(const machine_core *core, uop_class kind, int count) {
    const machine_operation *all = core->operations;
    const uop_class family = uop_family(kind);
    uint32_t ports = all[kind].ports, used = 0;
    for (size_t i = 0; i < UOP_CLASS_COUNT; i++)
        used |= all[i].ports;
    const uint32_t side = uop_is_access(kind)     ? all[UOP_LOAD].ports | all[UOP_STORE].ports
                          : family <= UOP_INT_DIV ? all[UOP_INT_ALU].ports
                                                  : all[UOP_VEC_ALU].ports | all[UOP_FP_ADD].ports;
    const uint32_t pools[] = {side, ~used & ((1U << MACHINE_MAX_PORTS) - 1)};
    for (size_t i = 0; i < 2; i++)
        for (uint32_t spare; __builtin_popcount(ports) < count && (spare = pools[i] & ~ports);)
            ports |= spare & -spare;
    while (__builtin_popcount(ports) > count)
        ports ^= 1U << (31 - __builtin_clz(ports));
    return ports;
}

static void derive_throughput(const core_times *times, uop_class kind, sheet *out) {
    machine_operation *operation = &out->arch.core.operations[kind];
    const double cycles = times->operations[kind].independent;
    const int had = __builtin_popcount(operation->ports);
    // Dividers are counted as the base has them, since their rate says only how long each takes.
    if (uop_family(kind) == UOP_FP_DIV || uop_family(kind) == UOP_INT_DIV) {
        sheet_measured(out, &operation->occupancy_cycles, fmax(1, had * cycles),
                       "%.2f cycles apart", cycles);
        return;
    }
    int count = (int)whole_rate(cycles);
    // At the core's full width, it may have more ports than it can show.
    if (count < had && count >= whole_rate(times->best_mixed))
        count = had;
    const uint32_t ports = with_port_count(&out->arch.core, kind, count);
    sheet_measured(out, &operation->ports, ports, "how many, from %.2f a cycle", 1 / cycles);
    sheet_measured(out, &operation->occupancy_cycles, count > 1 ? 1 : fmax(1, cycles),
                   "%.2f cycles apart", cycles);
}

static void derive_operations(const core_times *times, sheet *out) {
    for (uop_class kind = 0; kind < UOP_CLASS_COUNT; kind++) {
        const operation_times *own = &times->operations[kind];
        // A chain of divisions has an `or` in each link.
        const double latency = own->dependent - (uop_family(kind) == UOP_INT_DIV);
        if (own->dependent > 0)
            sheet_measured(out, &out->arch.core.operations[kind].latency_cycles, fmax(1, latency),
                           "%.2f in a chain", latency);
        if (own->independent > 0)
            derive_throughput(times, kind, out);
    }
}

// Some results take longer to one kind of unit than to another.
static void derive_crossings(const core_times *times, sheet *out) {
    machine_core *core = &out->arch.core;
    machine_operation *operations = core->operations;
    sheet_measured(out, &operations[UOP_CMOV].latency_cycles, fmax(1, times->compare_and_cmov - 1),
                   "%.2f in a chain with a compare", times->compare_and_cmov);
    const double apart =
        operations[UOP_FP_ADD].latency_cycles + operations[UOP_FP_MUL].latency_cycles;
    sheet_measured(out, &core->fp_add_exit_cycles, fmax(0, times->fp_add_and_multiply - apart),
                   "%.2f in a chain with a multiplication", times->fp_add_and_multiply);
}

static void derive_copies(const core_times *times, sheet *out) {
    machine_core *core = &out->arch.core;
    sheet_measured(out, &core->front.eliminates_integer_moves,
                   times->integer_copy < FREE_COPY_CYCLES, "%.2f cycles in a chain",
                   times->integer_copy);
    sheet_measured(out, &core->front.eliminates_vector_moves, times->vector_copy < FREE_COPY_CYCLES,
                   "%.2f cycles in a chain", times->vector_copy);
    const double trip = fmax(2, round(times->to_vector_and_back)), back = floor(trip / 2);
    sheet_measured(out, &core->operations[UOP_TO_VECTOR].latency_cycles, trip - back,
                   "half of a round trip");
    sheet_measured(out, &core->operations[UOP_FROM_VECTOR].latency_cycles, back,
                   "half of a round trip");
}

static void derive_accesses(const core_times *times, sheet *out) {
    machine_core *core = &out->arch.core;
    const double hit = times->load_and_add - 1;
    const double back = core->operations[UOP_FROM_VECTOR].latency_cycles;
    sheet_measured(out, &out->arch.caches[CACHE_L1D].latency_cycles, hit, "%.2f in a chain", hit);
    sheet_measured(out, &core->vector_load_cycles,
                   fmax(0, times->vector_load_and_back - back - hit), "beyond an integer load");
    sheet_measured(out, &core->indexed_load_cycles,
                   fmax(0, times->indexed_load_and_add - times->load_and_add),
                   "beyond a plain load");
    sheet_measured(out, &core->vector_loads, whole_rate(times->vector_load), "%.2f a cycle",
                   1 / times->vector_load);
    sheet_measured(out, &core->store_forward_cycles, fmax(0, times->store_load_and_add - 1),
                   "%.2f for a store and its load", times->store_load_and_add - 1);
    sheet_measured(out, &core->vector_forward_cycles,
                   fmax(0, times->vector_store_and_load - core->store_forward_cycles),
                   "%.2f for a store and its load", times->vector_store_and_load);
    sheet_measured(out, &core->operations[UOP_FENCE].latency_cycles, times->fence, "mfence");
}

// Locked instructions overlap if their misses do.
static void derive_atomics(const measurements *found, sheet *out) {
    const core_times *times = &found->core;
    machine_core *core = &out->arch.core;
    machine_operation *atomic = &core->operations[UOP_ATOMIC];
    for (const load_point *point = found->loads.points;
         point < found->loads.points + found->loads.count; point++)
        if (point->is_flushed && found->loads.flushed_atomic > 0) {
            const double overlap = point->times.dependent / found->loads.flushed_atomic;
            sheet_measured(out, &core->overlapping_atomics, overlap > 2,
                           "%.1f of their misses overlap", overlap);
        }
    // After a fence come a load, an addition and a store.
    const double after = core->overlapping_atomics ? 0 : times->load_and_add + 1;
    sheet_measured(out, &atomic->latency_cycles, fmax(1, times->locked_add - after),
                   "%.1f for a locked addition", times->locked_add);
    if (core->overlapping_atomics)
        sheet_measured(out, &atomic->occupancy_cycles, fmax(1, times->locked_adds),
                       "%.1f cycles apart", times->locked_adds);
}

// A round of the measured loop of `index`, in a core that fetches so many instructions in a cycle.
static double loop_cycles(const machine_core *core, size_t index, double fetch_width) {
    const double instructions = LOOP_INSTRUCTIONS[index];
    const double fetching = instructions / fetch_width;
    return fmax((instructions - core->front.fuses_branches) / core->width,
                machine_taken_ends_cycle(&core->front) ? ceil(fetching) : fetching);
}

// Some cores fetch their full width only in special cases, so what ordinary loops get counts.
static void derive_fetch(const core_times *times, sheet *out) {
    machine_core *core = &out->arch.core;
    machine_front_end *front = &core->front;
    sheet_measured(out, &front->taken_branch_cycles, times->taken_branch, "in a row of them");
    sheet_measured(out, &front->call_cycles, times->call_and_return / 2,
                   "half of a call and its return");
    double least = INFINITY, best = 0, rate = 0;
    for (uint32_t width = 2 * core->width; width >= 1; width--) {
        double ratio = rate = 0;
        for (size_t i = 0; i < LOOP_COUNT; i++) {
            ratio += loop_cycles(core, i, width) / times->loops[i] / LOOP_COUNT;
            rate += LOOP_INSTRUCTIONS[i] / times->loops[i] / LOOP_COUNT;
        }
        if (fabs(ratio - 1) < least - LOOP_TOLERANCE) {
            least = fabs(ratio - 1);
            best = width;
        }
    }
    if (best < 2 * core->width)
        sheet_measured(out, &front->fetch_width, best, "loops run %.1f instructions a cycle", rate);
    else if (front->fetch_width <= core->width)
        sheet_assumed(out, &front->fetch_width, best, "no limit showed in loops");
}

void core_derive(const measurements *found, sheet *out) {
    const core_times *times = &found->core;
    machine_core *core = &out->arch.core;
    sheet_measured(out, &core->frequency_ghz, found->frequency_ghz, "a chain of operations");
    sheet_measured(out, &core->width, core_width(times->mixed), "%.2f sustained, and %.2f at best",
                   1 / times->mixed, 1 / times->best_mixed);
    if (core->commit_width < core->width)
        sheet_assumed(out, &core->commit_width, core->width, "as the width");
    derive_fetch(times, out);
    // Every other random branch is mispredicted. The engine adds a cycle for the branch itself.
    const double lost = 2 * (times->random_branch - times->steady_branch);
    sheet_measured(out, &core->mispredict_penalty_cycles, lost - 1, "%.1f are lost in all", lost);
    derive_windows(found, out);
    derive_operations(times, out);
    derive_crossings(times, out);
    derive_copies(times, out);
    derive_accesses(times, out);
    derive_atomics(found, out);
}
