#include <inttypes.h>
#include <string.h>

#include "base/files/compressed_file.h"
#include "base/memory.h"
#include "traces/foreign/champsim.h"

// Our register n is ChampSim's n + REGISTER_BASE, clear of its special ones. REGISTER_BASE itself
// is never written: it is the operand of an indirect branch that has no other.
#define REGISTER_BASE 32
#define FLAGS_BIT UINT64_C(1) // in a set of registers, in the place of "none"

typedef struct {
    const code_table *code;
    compressed_output *output;
    uint64_t skip, left;       // instructions
    uint64_t shared_registers; // those that carry a value from one instruction to another
    VECTOR(champsim_record) records;
    champsim_counts counts;
} exporter;

// What one instruction does, seen from outside.
typedef struct {
    const uop *end;
    uint64_t reads, writes; // sets of registers
} instruction_effect;

static instruction_effect effect_of(const uop *op, const uop *block_end) {
    instruction_effect effect = {0};
    do {
        uint64_t reads = op->flags & UOP_READS_FLAGS ? FLAGS_BIT : 0;
        for (size_t i = 0; i < UOP_SOURCE_COUNT; i++)
            reads |= UINT64_C(1) << op->sources[i] & ~FLAGS_BIT;
        effect.reads |= reads & ~effect.writes;
        effect.writes |= UINT64_C(1) << op->destination & ~FLAGS_BIT;
        effect.writes |= op->flags & UOP_WRITES_FLAGS ? FLAGS_BIT : 0;
    } while (++op < block_end && !(op->flags & UOP_FIRST));
    effect.end = op;
    return effect;
}

// The decoder's temporaries are never among these, and so take up no room in a record.
static uint64_t find_shared_registers(const code_table *code) {
    uint64_t shared = 0;
    const uop *end = code->uops + code->uop_count;
    for (const uop *op = code->uops; op < end;) {
        instruction_effect effect = effect_of(op, end);
        shared |= effect.reads;
        op = effect.end;
    }
    return shared;
}

// Fills the list's free places, with the flags last. False if some registers found none.
static bool add_registers(uint8_t *list, size_t places, uint64_t set) {
    for (size_t i = 0; i < places && set != 0; i++) {
        if (list[i] != 0)
            continue;
        int next = set == FLAGS_BIT ? 0 : __builtin_ctzll(set & ~FLAGS_BIT);
        list[i] = (uint8_t)(next == 0 ? CHAMPSIM_FLAGS : REGISTER_BASE + next);
        set &= ~(UINT64_C(1) << next);
    }
    return set == 0;
}

static bool add_address(uint64_t *list, size_t places, uint64_t address) {
    for (size_t i = 0; i < places; i++) {
        if (list[i] == 0) {
            list[i] = address;
            return true;
        }
    }
    return address == TRACE_NO_ACCESS;
}

// Gives the record the registers by which ChampSim knows the kind of branch. A jump that stores is
// a call. A predicted one that loads through a register is a return; a PLT stub uses none.
static void mark_branch(champsim_record *record, uop_class kind, bool is_taken,
                        instruction_effect *effect) {
    bool is_call = kind != UOP_BRANCH && record->stores[0] != 0;
    bool is_return = kind == UOP_JUMP && !is_call && record->loads[0] != 0 && effect->reads != 0;
    uint8_t *source = record->sources;
    record->is_branch = 1;
    record->is_taken = kind != UOP_BRANCH || is_taken;
    record->destinations[0] = CHAMPSIM_INSTRUCTION_POINTER;
    if (is_call || is_return)
        *source++ = record->destinations[1] = CHAMPSIM_STACK_POINTER;
    if (is_call || kind == UOP_BRANCH)
        *source++ = CHAMPSIM_INSTRUCTION_POINTER;
    if (kind == UOP_BRANCH && effect->reads == 0)
        effect->reads = FLAGS_BIT;
    else if (kind == UOP_JUMP)
        effect->reads = 0;
    else if (kind == UOP_INDIRECT && (effect->reads &= ~FLAGS_BIT) == 0)
        *source = REGISTER_BASE;
}

// False if the record cannot hold all of the instruction.
static bool fill_record(champsim_record *record, const uop *op, instruction_effect effect,
                        bool is_taken, const uint64_t **address) {
    bool fits = true;
    for (; op < effect.end; op++) {
        if (uop_family(op->kind) == UOP_LOAD)
            fits &= add_address(record->loads, CHAMPSIM_SOURCES, *(*address)++);
        else if (uop_family(op->kind) == UOP_STORE)
            fits &= add_address(record->stores, CHAMPSIM_DESTINATIONS, *(*address)++);
        else if (op->kind == UOP_PREFETCH) // ChampSim has none
            ++*address;
        else if (uop_is_transfer(op->kind))
            mark_branch(record, uop_family(op->kind), is_taken, &effect);
    }
    fits &= add_registers(record->sources, CHAMPSIM_SOURCES, effect.reads);
    return add_registers(record->destinations, CHAMPSIM_DESTINATIONS, effect.writes) && fits;
}

static void add_step(exporter *self, uint32_t step, const uint64_t **address) {
    const code_block *block = &self->code->blocks[STEP_BLOCK(step)];
    const uop *op = self->code->uops + block->first_uop;
    const uop *end = op + block->uop_count;
    for (uint64_t place = block->address; op < end && self->left > 0;) {
        instruction_effect effect = effect_of(op, end);
        effect.writes &= self->shared_registers;
        champsim_record record = {.address = place};
        bool fits = fill_record(&record, op, effect, STEP_TAKEN(step), address);
        place += op->instruction_bytes;
        op = effect.end;
        if (self->skip > 0) {
            self->skip--;
            continue;
        }
        VECTOR_PUSH(self->records, record);
        self->left--;
        self->counts.instructions++;
        self->counts.overfull += !fits;
    }
}

static bool write_unit(exporter *self, trace_cursor *cursor, uint32_t instructions, failure *why) {
    while (self->left > 0) {
        stream_batch batch;
        if (!trace_cursor_read(cursor, instructions, &batch, why))
            return false;
        if (batch.step_count == 0)
            break;
        self->records.count = 0;
        for (size_t i = 0; i < batch.step_count; i++)
            add_step(self, batch.steps[i], &batch.addresses);
        if (!compressed_output_write(self->output, self->records.items,
                                     self->records.count * sizeof(champsim_record), why))
            return false;
    }
    return true;
}

static bool write_units(exporter *self, trace_reader *trace, failure *why) {
    const task_graph *graph = trace_reader_graph(trace);
    trace_cursor *cursor = trace_cursor_create(trace);
    bool done = true;
    for (uint32_t unit = 0; done && unit < graph->unit_count && self->left > 0; unit++) {
        uint32_t instructions = graph->units[unit].instructions;
        if (instructions <= self->skip)
            self->skip -= instructions;
        else
            done =
                trace_cursor_seek(cursor, unit, why) && write_unit(self, cursor, instructions, why);
    }
    trace_cursor_destroy(cursor);
    return done;
}

bool champsim_export(trace_reader *trace, const char *to_path, champsim_range range,
                     champsim_counts *counts, failure *why) {
    uint64_t total = trace_reader_summary(trace)->instructions;
    if (range.skip >= total)
        return failure_set(why, "nothing to export: the trace has %" PRIu64 " instructions", total);
    exporter self = {.code = trace_reader_code(trace),
                     .output = compressed_output_open(to_path, why),
                     .skip = range.skip,
                     .left = range.count > 0 ? range.count : UINT64_MAX};
    if (!self.output)
        return false;
    self.shared_registers = find_shared_registers(self.code);
    bool done = write_units(&self, trace, why);
    VECTOR_FREE(self.records);
    *counts = self.counts;
    if (done)
        return compressed_output_commit(self.output, why);
    compressed_output_discard(self.output);
    return false;
}
