#include "host/backend/check/differential.h"

#include <assert.h>
#include <inttypes.h>

#include "base/memory.h"
#include "host/backend/check/draw.h"
#include "host/backend/check/random_memory.h"
#include "host/backend/words.h"
#include "models/machine/placement.h"

typedef struct {
    word_vector words; // up to its next mark or end
    bool given, running;
    unsigned mode;
    uint64_t timed_uops; // since its last end
    uint64_t cycle;      // of its last report
} random_core;

typedef struct {
    random_source random;
    backend *engine;
    unsigned core_count;
    random_core cores[MACHINE_MAX_CORES];
    // The character of the streams.
    uint64_t base_address, shared_lines, private_lines;
    unsigned registers, access_percent, longest_stretch;
    unsigned extended_percent; // 0 unless the machine has REGISTER_EXTENDED
    uint64_t last_address;
    size_t words_made;
} random_run;

static void draw_core(random_run *run, const uint64_t *capacities, machine_core *core) {
    core->model = chance(&run->random, 15) ? CORE_ONE_IPC : CORE_ROB;
    if (chance(&run->random, 20) && capacities[CAPACITY_MODELS] >> MODEL_INTERVAL & 1)
        core->model = CORE_INTERVAL;
    core->frequency_ghz = 2;
    core->width = any_scale(&run->random, 8);
    core->commit_width = any_scale(&run->random, 8);
    bool tiny = chance(&run->random, 25);
    core->rob_size = any_scale(&run->random, capacities[CAPACITY_ROB_SIZE] - 3) + (tiny ? 0 : 3);
    core->load_queue =
        any_scale(&run->random, capacities[CAPACITY_MEMORY_QUEUE] - 3) + (tiny ? 0 : 3);
    core->store_queue =
        any_scale(&run->random, capacities[CAPACITY_MEMORY_QUEUE] - 3) + (tiny ? 0 : 3);
    core->mispredict_penalty_cycles = between(&run->random, 0, 20);
    // The engine never sees these, but a machine must have them.
    core->predictor_entries = core->indirect_entries = 1;
    core->store_forward_cycles = between(&run->random, 0, 8);
    core->quantum_cycles = any_scale(&run->random, 2000);
    uint32_t ports = chance(&run->random, 50) ? NARROW_PORTS : (uint32_t)capacities[CAPACITY_PORTS];
    for (unsigned kind = 0; kind < UOP_CLASS_COUNT; kind++) {
        machine_operation *operation = &core->operations[kind];
        operation->latency_cycles = any_scale(&run->random, 40) - chance(&run->random, 5);
        operation->occupancy_cycles = chance(&run->random, 15) ? any_scale(&run->random, 100) : 1;
        operation->ports = chance(&run->random, 50) ? 1U << between(&run->random, 0, ports - 1)
                                                    : between(&run->random, 0, (1U << ports) - 1);
    }
}

// The mechanisms of REGISTER_EXTENDED.
static void draw_extensions(random_source *random, const uint64_t *capacities, machine *arch) {
    machine_core *core = &arch->core;
    core->streaming_stores = true;
    core->software_prefetches = chance(random, 80);
    core->front.lead_cycles = any_scale(random, 64) - 1;
    core->vector_load_cycles = between(random, 0, 4);
    core->vector_forward_cycles = between(random, 0, 4);
    arch->caches[CACHE_L2].conflict_cycles = any_scale(random, 100) - 1;
    arch->caches[CACHE_L3].conflict_cycles = any_scale(random, 100) - 1;
    core->vector_loads = between(random, 0, 2);
    core->indexed_load_cycles = between(random, 0, 2);
    if (chance(random, 70))
        core->scheduler_size = any_scale(random, capacities[CAPACITY_ROB_SIZE]);
    if (chance(random, 70))
        arch->l2_mshrs = any_scale(random, capacities[CAPACITY_MSHRS]);
    arch->paging.second_cycles = between(random, 0, 10);
    arch->paging.walk_cycles = between(random, 0, 30);
}

static machine draw_machine(random_run *run) {
    const uint64_t *capacities = backend_capacities(run->engine);
    machine arch = {.mshrs = any_scale(&run->random, capacities[CAPACITY_MSHRS])};
    draw_core(run, capacities, &arch.core);
    run->core_count = any_scale(&run->random, capacities[CAPACITY_CORES]);
    random_memory_draw(&run->random, capacities, &arch);
    run->extended_percent = chance(&run->random, 60) ? any_scale(&run->random, 60) : 0;
    if (run->extended_percent)
        draw_extensions(&run->random, capacities, &arch);
    return arch;
}

static uint64_t draw_address(random_run *run, unsigned core) {
    if (chance(&run->random, 25))
        return run->last_address;
    uint64_t line = random_below(&run->random, run->shared_lines);
    if (chance(&run->random, 40))
        line = (core + 1) * UINT64_C(0x10001) + random_below(&run->random, run->private_lines);
    uint64_t offset =
        chance(&run->random, 80) ? 8 * between(&run->random, 0, 7) : between(&run->random, 0, 63);
    run->last_address = run->base_address + line * TRACE_LINE_BYTES + offset;
    if (chance(&run->random, 15))
        run->last_address |= TRACE_PRIVATE_BASE;
    return run->last_address;
}

static uint64_t draw_uop(random_run *run, unsigned core) {
    uop op = {.kind = (uint8_t)between(&run->random, 0, UOP_CLASS_COUNT - 1)};
    if (uop_family(op.kind) == UOP_FENCE)
        op.kind = UOP_BRANCH;
    if (chance(&run->random, run->access_percent))
        op.kind = chance(&run->random, 65) ? UOP_LOAD : UOP_STORE;
    else if (chance(&run->random, 1))
        op.kind = UOP_FENCE;
    op.flags = (uint8_t)between(&run->random, 0, UOP_FIRST | UOP_READS_FLAGS | UOP_WRITES_FLAGS);
    for (unsigned i = 0; i < UOP_SOURCE_COUNT; i++)
        op.sources[i] =
            chance(&run->random, 50) ? (uint8_t)between(&run->random, 0, run->registers) : 0;
    op.destination = (uint8_t)between(&run->random, 0, run->registers);
    op.access_bytes = (uint8_t)any_scale(&run->random, TRACE_LINE_BYTES);
    uint64_t word = word_uop(&op);
    uop_class family = uop_family(op.kind);
    if (family == UOP_LOAD || family == UOP_STORE)
        return word |
               word_address(chance(&run->random, 2) ? TRACE_NO_ACCESS : draw_address(run, core));
    bool branches = family == UOP_BRANCH || family == UOP_JUMP || family == UOP_INDIRECT;
    return word | word_mispredicted(branches && chance(&run->random, 15));
}

static uint64_t draw_fetch_cost(random_run *run) {
    return (uint64_t)any_scale(&run->random, chance(&run->random, 5) ? 0xffff : 0xff)
           << WORD_FETCH_COST;
}

// A prefetch, a walk, a bubble or a translation.
static uint64_t draw_request(random_run *run, unsigned core) {
    random_source *random = &run->random;
    uint64_t opcode = between(random, OPCODE_OPERATION, OPCODE_BUBBLE);
    uint64_t word = opcode;
    for (unsigned field = WORD_A; field <= WORD_C; field += WORD_B - WORD_A)
        word |= chance(random, 50) ? (uint64_t)between(random, 0, run->registers) << field : 0;
    if (opcode == OPCODE_BUBBLE)
        return word | draw_fetch_cost(run) | (uint64_t)chance(random, 30) << WORD_TRANSLATES;
    if (opcode != OPCODE_OPERATION)
        return word | word_address(chance(random, 2) ? TRACE_NO_ACCESS : draw_address(run, core));
    return word | UINT64_C(1) << WORD_FUSED | UINT64_C(1) << WORD_TRANSLATES |
           (uint64_t)between(random, 0, run->registers) << WORD_DESTINATION |
           (uint64_t)between(random, OPERATION_FREE, OPERATION_WALK) << WORD_OPERATION;
}

// Fuses an operation, makes a store stream, or gives a branch a cost.
static uint64_t extend_uop(random_run *run, uint64_t word) {
    uint64_t opcode = word & ((1U << WORD_OPCODE_BITS) - 1);
    if (opcode == OPCODE_OPERATION)
        return word | UINT64_C(1) << WORD_FUSED;
    if (opcode >= OPCODE_STORE)
        return word | OPCODE_STREAMING_STORE;
    return opcode < OPCODE_FENCE ? word | draw_fetch_cost(run) : word;
}

static void draw_stretch(random_run *run, unsigned index) {
    random_core *core = &run->cores[index];
    core->words.count = 0;
    for (uint32_t left = any_scale(&run->random, run->longest_stretch) - 1; left; left--) {
        if (between(&run->random, 0, core->mode == CONTROL_TIMED ? 400 : 40) == 0) {
            core->mode = between(&run->random, CONTROL_TIMED, CONTROL_REHEARSE);
            VECTOR_PUSH(core->words, word_control(core->mode));
        } else if (chance(&run->random, 1)) {
            VECTOR_PUSH(core->words, word_relocate(any_scale(&run->random, 1024) - 1));
        } else if (chance(&run->random, 6)) {
            // Now and then code shares a line with data.
            uint64_t address = chance(&run->random, 5)
                                   ? draw_address(run, index)
                                   : any_scale(&run->random, 64) * UINT64_C(0x100040);
            VECTOR_PUSH(core->words, word_fetch(address));
        } else if (chance(&run->random, run->extended_percent)) {
            VECTOR_PUSH(core->words, draw_request(run, index));
        } else {
            uint64_t word = draw_uop(run, index);
            if (chance(&run->random, run->extended_percent))
                word = extend_uop(run, word);
            VECTOR_PUSH(core->words, word);
            core->timed_uops += core->mode == CONTROL_TIMED;
        }
    }
    VECTOR_PUSH(core->words, word_control(chance(&run->random, 60) ? CONTROL_END : CONTROL_MARK));
    run->words_made += core->words.count;
    core->given = false;
}

static bool next_words(void *context, unsigned index, const uint64_t **words, size_t *count,
                       failure *why) {
    (void)why;
    random_core *core = &((random_run *)context)->cores[index];
    *words = core->words.items;
    *count = core->given ? 0 : core->words.count;
    core->given = true;
    return true;
}

static void disturb_caches(random_run *run) {
    assert(run->core_count > 0);
    // Enough flushes, once in a while, for any engine's epoch to wrap.
    if (chance(&run->random, 4))
        for (uint32_t left = chance(&run->random, 5) ? 260 : 1; left; left--)
            backend_flush(run->engine, between(&run->random, 0, 8) / 8.0,
                          between(&run->random, 0, 7) / 7.0);
    for (uint32_t left = chance(&run->random, 15) ? any_scale(&run->random, 100) : 0; left;
         left--) {
        unsigned core = between(&run->random, 0, run->core_count - 1);
        unsigned kind = between(&run->random, PLACE_READ, PLACE_SHARED_DIRTY);
        backend_place(run->engine, kind, core, trace_relocate(draw_address(run, core), core));
    }
}

static bool check_report(random_run *run, const backend_report *report, uint64_t now,
                         failure *why) {
    random_core *core = &run->cores[report->core];
    core->running = false;
    core->cycle = report->cycle;
    if (report->cycle < now)
        return failure_set(why, "core %u reports cycle %" PRIu64 " after cycle %" PRIu64,
                           report->core, report->cycle, now);
    if (report->kind != REPORT_END)
        return true;
    const double *counted = report->counted.values;
    if (counted[COUNTER_UOPS] != (double)core->timed_uops)
        return failure_set(why, "core %u counts %.0f micro-ops of %" PRIu64, report->core,
                           counted[COUNTER_UOPS], core->timed_uops);
    core->timed_uops = 0;
    for (int part = COUNTER_CPI_FIRST; part < COUNTER_COUNT; part++)
        if (counted[part] > (double)report->busy_cycles)
            return failure_set(why, "core %u stalls for longer than it runs", report->core);
    return true;
}

static bool run_streams(random_run *run, size_t words, failure *why) {
    uint64_t now = chance(&run->random, 50) ? 0
                                            : (UINT64_C(1) << between(&run->random, 32, 46)) -
                                                  between(&run->random, 0, 5000);
    for (bool any_running = true; any_running;) {
        any_running = false;
        for (unsigned i = 0; i < run->core_count; i++) {
            random_core *core = &run->cores[i];
            if (!core->running && run->words_made < words && chance(&run->random, 80)) {
                draw_stretch(run, i);
                backend_start(run->engine, i,
                              now + (chance(&run->random, 60) ? 0 : any_scale(&run->random, 5000)));
                core->running = true;
            }
            any_running |= core->running || run->words_made < words;
        }
        disturb_caches(run);
        uint64_t limit =
            chance(&run->random, 30) ? now + any_scale(&run->random, 5000) : BACKEND_NO_LIMIT;
        backend_report report;
        if (!backend_run(run->engine, limit, &report, why) ||
            (report.kind != REPORT_LIMIT && !check_report(run, &report, now, why)))
            return false;
        if (report.cycle != BACKEND_NO_LIMIT)
            now = report.cycle;
    }
    return true;
}

bool differential_run(backend *engine, uint64_t seed, size_t words, failure *why) {
    enum {
        MOST_DRAWS = 1000
    };
    random_run *run = MEMORY_NEW(random_run, 1);
    run->random.state = seed;
    run->engine = engine;
    run->base_address = (uint64_t)any_scale(&run->random, 0xfff) << (TRACE_ADDRESS_BITS - 12);
    run->shared_lines = any_scale(&run->random, 4096);
    run->private_lines = any_scale(&run->random, 4096);
    run->registers = any_scale(&run->random, UOP_REGISTER_COUNT - 1);
    run->access_percent = between(&run->random, 0, 70);
    run->longest_stretch = 20U << between(&run->random, 0, 8);

    machine arch = draw_machine(run);
    for (int draw = 0; draw < MOST_DRAWS && !backend_fits(engine, &arch, run->core_count, why);
         draw++)
        arch = draw_machine(run);
    backend_limit_queues(engine, QUEUE_MIN_WORDS << between(&run->random, 0, 10));
    bool ok =
        backend_reset(engine, &arch, run->core_count, (backend_source){next_words, run}, why) &&
        run_streams(run, words, why);
    for (unsigned i = 0; i < MACHINE_MAX_CORES; i++)
        VECTOR_FREE(run->cores[i].words);
    free(run);
    return ok || failure_prefix(why, "seed %" PRIu64, seed);
}
