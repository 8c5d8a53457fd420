#include "models/profile/profiler.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "models/profile/dataflow.h"
#include "models/profile/entropy.h"
#include "models/profile/line_tracker.h"

// A burst lasts BURST_UOPS. The next begins after BURST_GAP_UOPS on average, or at once at a block
// that has been followed fewer than KNOWN_EXECUTIONS times, or makes a far load and has been
// followed through fewer than KNOWN_FAR_LOADS.
#define BURST_UOPS 2048
#define BURST_GAP_UOPS 262144
#define KNOWN_EXECUTIONS 16
#define KNOWN_FAR_LOADS 64
#define USUAL_SURPRISE_CYCLES (PROFILE_NOMINAL_REFILL_CYCLES + 4)

typedef struct {
    uint16_t uop, address; // their places in the block
    bool store;
} block_access;

// An instruction's last far access. The addresses' upper halves tell nothing more.
typedef struct {
    uint32_t address, step;
} access_trail;

typedef struct {
    uint32_t executions;   // by this unit
    uint32_t first_access; // in the profiler's `accesses`
    uint32_t last_target;  // of an indirect jump
    uint16_t uop_count, address_count;
    uint16_t access_count; // without prefetches
    uint8_t last_family;
    bool known, far_known, ever_run;
} block_state;

typedef struct {
    profile_summary summary;
    uint32_t uops;
    uint32_t rob_ends[PROFILE_OVERLAP_COUNT]; // of the ROBs that the last far load is in
    uint32_t robs[PROFILE_OVERLAP_COUNT];
    uint32_t history;
    uint32_t jumping; // 1 + the block whose indirect jump's target is the next step, or 0
} profiler_unit;

struct profiler {
    VECTOR(block_state) blocks;
    VECTOR(dataflow_totals) totals; // by block
    VECTOR(block_access) accesses;
    VECTOR(access_trail) trails; // beside `accesses`
    profiler_unit unit;
    line_tracker lines;
    page_vector footprint;
    dataflow_burst burst;
    bool in_burst;
    int64_t gap_uops;
    random_source random;
    entropy_meter entropy;
};

profiler *profiler_create(void) {
    return MEMORY_NEW(profiler, 1);
}

void profiler_destroy(profiler *self) {
    if (!self)
        return;
    line_tracker_free(&self->lines);
    VECTOR_FREE(self->unit.summary.blocks);
    VECTOR_FREE(self->blocks);
    VECTOR_FREE(self->totals);
    VECTOR_FREE(self->accesses);
    VECTOR_FREE(self->trails);
    VECTOR_FREE(self->footprint);
    free(self);
}

static void learn_new_blocks(profiler *self, const code_table *code) {
    while (self->blocks.count < code->block_count) {
        const code_block *block = &code->blocks[self->blocks.count];
        block_state state = {.first_access = (uint32_t)self->accesses.count,
                             .uop_count = block->uop_count};
        for (uint16_t i = 0; i < block->uop_count; i++) {
            const uint8_t kind = code->uops[block->first_uop + i].kind;
            state.last_family = uop_family(kind);
            if (uop_is_access(kind))
                VECTOR_PUSH(self->accesses,
                            (block_access){i, state.address_count, state.last_family == UOP_STORE});
            state.access_count += uop_is_access(kind);
            state.address_count += uop_has_address(kind);
        }
        VECTOR_PUSH(self->blocks, state);
        VECTOR_PUSH(self->totals, (dataflow_totals){0});
    }
    while (self->trails.count < self->accesses.count)
        VECTOR_PUSH(self->trails, (access_trail){0});
}

static bool continues_stride(access_trail *trail, uint32_t address) {
    uint32_t step = address - trail->address;
    uint32_t lines = address / TRACE_LINE_BYTES - trail->address / TRACE_LINE_BYTES;
    bool continues = step && (step == trail->step || lines == 1 || lines == UINT32_MAX);
    *trail = (access_trail){address, step};
    return continues;
}

static void count_far_access(profiler_unit *unit, block_access access) {
    if (access.store) {
        unit->summary.far_stores++;
        return;
    }
    unit->summary.far_loads++;
    uint32_t position = unit->uops + access.uop;
    for (unsigned i = 0; i < PROFILE_OVERLAP_COUNT;
         i++) { // without branches, which would mispredict
        uint32_t beyond = 0U - (position >= unit->rob_ends[i]);
        unit->rob_ends[i] ^= (unit->rob_ends[i] ^ (position + profile_overlap_uops[i])) & beyond;
        unit->robs[i] -= beyond;
    }
}

// Returns the block's far loads, as dataflow_follow takes them.
static uint64_t follow_accesses(profiler *self, profiler_unit *unit, const block_state *state,
                                const uint64_t *addresses) {
    uint64_t far = 0;
    for (unsigned i = 0; i < state->access_count; i++) {
        block_access access = self->accesses.items[state->first_access + i];
        if (line_tracker_access(&self->lines, addresses[access.address], access.store)) {
            count_far_access(unit, access);
            bool strides = continues_stride(&self->trails.items[state->first_access + i],
                                            (uint32_t)addresses[access.address]);
            unit->summary.patterns[access.store][PATTERN_STREAM * self->lines.continues_stream +
                                                 PATTERN_STRIDE * strides]++;
            far |= (uint64_t)!access.store << access.address % 64;
        }
    }
    return far;
}

// True if the step ends in a branch that goes its rarer way.
static bool follow_control(profiler *self, profiler_unit *unit, uint32_t step) {
    uint32_t block = STEP_BLOCK(step);
    if (unit->jumping) { // a target that changes counts like a branch's rarer outcome
        block_state *jump = &self->blocks.items[unit->jumping - 1];
        unit->summary.entropy_sum += jump->last_target != block ? 2 : 0;
        jump->last_target = block;
        unit->jumping = 0;
    }
    uint8_t kind = self->blocks.items[block].last_family;
    if (kind == UOP_INDIRECT)
        unit->jumping = block + 1;
    if (kind != UOP_BRANCH)
        return false;
    unsigned added = entropy_observe(&self->entropy, block, &unit->history, STEP_TAKEN(step));
    unit->summary.entropy_sum += added;
    return added != 0;
}

static void follow_burst(profiler *self, const code_table *code, uint32_t block,
                         const uint64_t *addresses, uint64_t far, bool surprise) {
    if (!self->in_burst)
        memset(&self->burst, 0, sizeof self->burst);
    dataflow_totals *totals = &self->totals.items[block];
    dataflow_follow(&self->burst, code, &code->blocks[block], addresses, far, surprise, totals);
    self->blocks.items[block].known = totals->executions >= KNOWN_EXECUTIONS;
    self->blocks.items[block].far_known = totals->far_loads >= KNOWN_FAR_LOADS;
    self->in_burst = self->burst.uops < BURST_UOPS;
    // A random gap cannot fall into step with a loop.
    self->gap_uops =
        self->in_burst ? 0 : (int64_t)random_below(&self->random, UINT64_C(2) * BURST_GAP_UOPS);
}

static void follow_stream(profiler *self, const code_table *code, const stream_batch *batch) {
    profiler_unit *unit = &self->unit;
    const uint64_t *addresses = batch->addresses;
    for (size_t i = 0; i < batch->step_count; i++) {
        uint32_t block = STEP_BLOCK(batch->steps[i]);
        block_state *state = &self->blocks.items[block];
        if (!state->executions++)
            VECTOR_PUSH(unit->summary.blocks, (profile_block){block, 0});
        uint64_t far = follow_accesses(self, unit, state, addresses);
        bool surprise = follow_control(self, unit, batch->steps[i]);
        self->gap_uops -= state->uop_count;
        if (self->gap_uops <= 0 || !state->known || (far && !state->far_known))
            follow_burst(self, code, block, addresses, far, surprise);
        unit->uops += state->uop_count;
        addresses += state->address_count;
    }
}

// Keeps seven significant bits of an estimate, so that equal units still get equal summaries while
// the averages behind it creep.
static uint64_t coarse(double estimate) {
    uint64_t value = (uint64_t)(estimate + 0.5);
    int shift = 57 - __builtin_clzll(value | 1);
    return shift > 0 ? (value + (UINT64_C(1) << (shift - 1))) >> shift << shift : value;
}

static void summarise_blocks(profiler *self, const code_table *code, profile_summary *summary) {
    dataflow_totals sum = {0};
    for (size_t i = 0; i < summary->blocks.count; i++) {
        profile_block *entry = &summary->blocks.items[i];
        block_state *state = &self->blocks.items[entry->block];
        entry->executions = state->executions;
        state->executions = 0;
        const dataflow_totals *totals = &self->totals.items[entry->block];
        double scale = entry->executions / totals->executions;
        for (unsigned core = 0; core < DATAFLOW_CORES; core++)
            sum.cycles[core] += scale * totals->cycles[core];
        sum.surprises += scale * totals->surprises;
        sum.far_loads += scale * totals->far_loads;
        sum.chained_far_loads += scale * totals->chained_far_loads;
        if (!state->ever_run)
            summary->fresh_code_bytes += code->blocks[entry->block].size_bytes;
        state->ever_run = true;
    }
    for (unsigned rob = 0; rob < PROFILE_ROB_COUNT; rob++)
        summary->path_cycles[rob] = coarse(sum.cycles[rob]);
    // One surprise of the usual cost is added, for units whose bursts met none.
    double lost = sum.cycles[DATAFLOW_SURPRISED] - sum.cycles[DATAFLOW_UNSURPRISED];
    double each = ((lost > 0 ? lost : 0) + USUAL_SURPRISE_CYCLES) / (sum.surprises + 1);
    summary->surprise_cycles = coarse(each * (double)summary->entropy_sum / 2);
    if (sum.far_loads > 0)
        summary->chained_far_loads =
            coarse((double)summary->far_loads * sum.chained_far_loads / sum.far_loads);
}

static int by_block(const void *left, const void *right) {
    uint32_t a = ((const profile_block *)left)->block;
    uint32_t b = ((const profile_block *)right)->block;
    return (a > b) - (a < b);
}

void profiler_describe(void *context, const code_table *code, const stream_batch *stream,
                       byte_vector *bytes) {
    profiler *self = context;
    profile_summary *summary = &self->unit.summary;
    summary->blocks.count = 0;
    self->unit = (profiler_unit){.summary.blocks = summary->blocks};
    learn_new_blocks(self, code);
    follow_stream(self, code, stream);
    if (summary->blocks.count)
        qsort(summary->blocks.items, summary->blocks.count, sizeof(profile_block), by_block);
    summarise_blocks(self, code, summary);
    for (unsigned i = 0; i < PROFILE_OVERLAP_COUNT; i++)
        summary->far_robs[i] = self->unit.robs[i];
    summary->reuse = self->lines.reuse;
    summary->has_patterns = true;
    summary->page_reuse = self->lines.page_reuse;
    summary->page_reuse.first_touches = self->lines.pages.count;
    line_tracker_finish(&self->lines, &self->footprint);
    profile_encode(summary, self->footprint.items, self->footprint.count, bytes);
}
