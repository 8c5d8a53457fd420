#include "models/analytic/uop_mix.h"

#include <math.h>

#define FIRST_VECTOR 17
#define VECTORS 24

typedef struct {
    uint64_t uops[UOP_CLASS_COUNT], skipped[UOP_CLASS_COUNT];
    uint64_t slotless, vector_loads, streaming_stores;
} uop_counts;

static bool is_eliminated(const uop *op, const machine_front_end *front) {
    return op->kind == UOP_INT_MOVE ? front->eliminates_integer_moves
                                    : (op->kind == UOP_VEC_MOVE || op->kind == UOP_VEC_INT_MOVE) &&
                                          front->eliminates_vector_moves;
}

static void count_block(uop_counts *counts, const uop *op, const uop *end, uint32_t executions,
                        const machine_core *core) {
    const machine_front_end *front = &core->front;
    const unsigned vanishing = (front->fuses_branches ? UOP_FUSES_BRANCH : 0) |
                               (front->has_three_inputs ? UOP_SECOND_HALF : 0);
    const unsigned slotless = vanishing | (front->fuses_loads ? UOP_FUSES_LOAD : 0);
    for (; op < end; op++) {
        counts->uops[op->kind] += executions;
        counts->skipped[op->kind] +=
            op->flags & vanishing || is_eliminated(op, front) ? executions : 0;
        counts->slotless += op->flags & slotless ? executions : 0;
        if (op->kind == UOP_LOAD && (unsigned)(op->destination - FIRST_VECTOR) < VECTORS)
            counts->vector_loads += executions;
        if (op->kind == UOP_STORE_NT && core->streaming_stores)
            counts->streaming_stores += executions;
    }
}

// A profile has no directions. A conditional branch falls through as often as the block behind it
// runs, which is seldom far away in the list.
static double taken_branches(const profile_summary *summary, size_t index, const code_table *code) {
    const size_t reach = 3;
    const profile_block *entries = summary->blocks.items;
    const code_block *block = &code->blocks[entries[index].block];
    unsigned last = code->uops[block->first_uop + block->uop_count - 1].kind;
    double taken = uop_is_transfer(last) ? entries[index].executions : 0;
    for (size_t i = index + 1;
         last == UOP_BRANCH && i < summary->blocks.count && i <= index + reach; i++)
        if (code->blocks[entries[i].block].address == block->address + block->size_bytes)
            return fmax(taken - entries[i].executions, 0);
    return taken;
}

// A fast string runs one round for each line, and not for each element.
static uint32_t rounds_of(const code_block *block, const uop *uops, uint32_t executions,
                          const machine_core *core) {
    for (unsigned i = 0; core->fast_strings && block->instructions == 1 && i < block->uop_count;
         i++)
        if (uops[i].flags & UOP_REPEATED && uops[i].kind == UOP_STORE)
            return (uint32_t)((uint64_t)executions * uops[i].access_bytes / TRACE_LINE_BYTES) + 1;
    return executions;
}

uop_mix uop_mix_of(const profile_summary *summary, const code_table *code, const machine *arch) {
    uop_mix mix = {0};
    uop_counts counts = {0};
    double traced = 0;
    for (size_t i = 0; i < summary->blocks.count; i++) {
        const code_block *block = &code->blocks[summary->blocks.items[i].block];
        const uop *first = code->uops + block->first_uop;
        uint32_t executions =
            rounds_of(block, first, summary->blocks.items[i].executions, &arch->core);
        count_block(&counts, first, first + block->uop_count, executions, &arch->core);
        mix.instructions += (double)executions * block->instructions;
        traced += (double)summary->blocks.items[i].executions * block->instructions;
        mix.code_instructions += block->instructions;
        mix.code_bytes += block->size_bytes;
        mix.fetched_bytes += (double)executions * block->size_bytes;
        if (arch->core.front.taken_branch_cycles > 0)
            mix.taken_branches += fmin(taken_branches(summary, i, code), executions);
    }
    for (int kind = 0; kind < UOP_CLASS_COUNT; kind++) {
        mix.uops[kind] = (double)counts.uops[kind];
        mix.executed[kind] = (double)(counts.uops[kind] - counts.skipped[kind]);
        mix.families[uop_family(kind)] += mix.uops[kind];
        mix.total_uops += mix.uops[kind];
    }
    mix.run_share = traced > 0 ? mix.instructions / traced : 1;
    mix.slots = mix.total_uops - (double)counts.slotless;
    mix.vector_loads = (double)counts.vector_loads;
    mix.streaming_stores = (double)counts.streaming_stores;
    return mix;
}

double uop_mix_missed_bytes(const profile_summary *summary, const code_table *code,
                            double size_bytes) {
    double bytes[33] = {0};
    double fetched[33] = {0};
    for (size_t i = 0; i < summary->blocks.count; i++) {
        profile_block entry = summary->blocks.items[i];
        int rank = __builtin_clz(entry.executions | 1);
        bytes[rank] += code->blocks[entry.block].size_bytes;
        fetched[rank] += (double)entry.executions * code->blocks[entry.block].size_bytes;
    }
    double missed_bytes = 0;
    for (int rank = 0; rank <= 32; rank++) {
        if (bytes[rank] > size_bytes)
            missed_bytes += fetched[rank] * (1 - fmax(size_bytes, 0) / fmax(bytes[rank], 1));
        size_bytes -= bytes[rank];
    }
    return missed_bytes;
}

double uop_mix_fetch_cycles(const uop_mix *mix, const profile_summary *summary,
                            const code_table *code, const machine_front_end *front) {
    double decoded = 0;
    if (front->uop_cache_entries && mix->code_instructions > front->uop_cache_entries) {
        double size_bytes = mix->code_bytes * front->uop_cache_entries / mix->code_instructions;
        decoded = mix->instructions * uop_mix_missed_bytes(summary, code, size_bytes) /
                  fmax(mix->fetched_bytes, 1);
    }
    double cycles = front->fetch_width ? (mix->instructions - decoded) / front->fetch_width : 0;
    double calls = mix->uops[UOP_CALL] + mix->uops[UOP_INDIRECT_CALL] + mix->uops[UOP_RETURN];
    return fmax(cycles + decoded / front->decode_width,
                mix->taken_branches * front->taken_branch_cycles +
                    calls * fmax(front->call_cycles - front->taken_branch_cycles, 0));
}
