#include "traces/foreign/champsim_decode.h"

#include <string.h>

// The last registers carry values within one instruction.
enum {
    RESULT = UOP_REGISTER_COUNT - 1,
    FIRST_LOADED = RESULT - CHAMPSIM_SOURCES,
    NAMED_REGISTERS = FIRST_LOADED - 1,
    ADDRESS_SOURCES = 2, // what a load has room for
};

typedef struct {
    uint8_t items[2 * CHAMPSIM_SOURCES];
    size_t count;
} register_list;

typedef struct {
    register_list reads, writes; // in our numbers, without flags and instruction pointer
    uint8_t flags;               // UOP_READS_FLAGS and UOP_WRITES_FLAGS
    uop_class transfer;          // UOP_NOP if it is no branch
    size_t loads, stores;
} operands;

bool champsim_registers_overflowed(const champsim_registers *registers) {
    return registers->count > NAMED_REGISTERS;
}

static bool has(const uint8_t *list, size_t count, uint8_t wanted) {
    return memchr(list, wanted, count) != NULL;
}

static void add_register(register_list *list, champsim_registers *registers, uint8_t theirs) {
    if (theirs == 0 || theirs == CHAMPSIM_FLAGS || theirs == CHAMPSIM_INSTRUCTION_POINTER)
        return;
    if (registers->ours[theirs] == 0)
        registers->ours[theirs] = (uint8_t)(1 + registers->count++ % NAMED_REGISTERS);
    if (!has(list->items, list->count, registers->ours[theirs]))
        list->items[list->count++] = registers->ours[theirs];
}

static size_t count_addresses(const uint64_t *addresses, size_t slots) {
    size_t count = 0;
    for (size_t i = 0; i < slots; i++)
        count += addresses[i] != 0;
    return count;
}

// ChampSim's own rules, which go by registers and not by `is_branch`.
static uop_class transfer_of(const champsim_record *record, bool reads_flags, bool reads_other) {
    if (!has(record->destinations, CHAMPSIM_DESTINATIONS, CHAMPSIM_INSTRUCTION_POINTER))
        return UOP_NOP;
    bool reads_place = has(record->sources, CHAMPSIM_SOURCES, CHAMPSIM_INSTRUCTION_POINTER);
    bool reads_stack = has(record->sources, CHAMPSIM_SOURCES, CHAMPSIM_STACK_POINTER);
    bool writes_stack = has(record->destinations, CHAMPSIM_DESTINATIONS, CHAMPSIM_STACK_POINTER);
    if (reads_stack && writes_stack && !reads_place)
        return UOP_RETURN;
    if (reads_flags || (reads_stack && !writes_stack))
        return UOP_BRANCH;
    const bool calls = reads_stack && writes_stack;
    if (!reads_other)
        return calls ? UOP_CALL : UOP_JUMP;
    if (calls)
        return UOP_INDIRECT_CALL;
    return reads_place && !reads_stack ? UOP_BRANCH : UOP_INDIRECT;
}

static operands operands_of(const champsim_record *record, champsim_registers *registers) {
    operands result = {.loads = count_addresses(record->loads, CHAMPSIM_SOURCES),
                       .stores = count_addresses(record->stores, CHAMPSIM_DESTINATIONS)};
    // Sources that are not also written come first, as the likelier parts of an address.
    for (int is_written = 0; is_written < 2; is_written++)
        for (size_t i = 0; i < CHAMPSIM_SOURCES; i++)
            if (has(record->destinations, CHAMPSIM_DESTINATIONS, record->sources[i]) == is_written)
                add_register(&result.reads, registers, record->sources[i]);
    bool reads_flags = has(record->sources, CHAMPSIM_SOURCES, CHAMPSIM_FLAGS);
    bool reads_other =
        result.reads.count > has(record->sources, CHAMPSIM_SOURCES, CHAMPSIM_STACK_POINTER);
    result.transfer = transfer_of(record, reads_flags, reads_other);
    if (reads_flags)
        result.flags |= UOP_READS_FLAGS;
    if (has(record->destinations, CHAMPSIM_DESTINATIONS, CHAMPSIM_FLAGS))
        result.flags |= UOP_WRITES_FLAGS;
    // The front end follows the stack pointer through pushes, pops, calls and constant steps.
    bool folds_stack =
        !reads_other || result.transfer != UOP_NOP || result.loads + result.stores > 0;
    for (size_t i = 0; i < CHAMPSIM_DESTINATIONS; i++)
        if (!folds_stack || record->destinations[i] != CHAMPSIM_STACK_POINTER)
            add_register(&result.writes, registers, record->destinations[i]);
    return result;
}

// Takes up to `most` sources off the end of the list.
static uop uop_from(uop_class kind, register_list *list, size_t most, uint8_t destination) {
    uop op = {.kind = (uint8_t)kind, .destination = destination};
    op.access_bytes = kind == UOP_LOAD || kind == UOP_STORE;
    for (size_t i = 0; i < most && list->count > 0; i++)
        op.sources[i] = list->items[--list->count];
    return op;
}

// Leaves in `all->reads` what the rest of the instruction works on.
static uop *emit_loads(operands *all, uop *out) {
    register_list address = all->reads;
    address.count = address.count < ADDRESS_SOURCES ? address.count : ADDRESS_SOURCES;
    all->reads.count -= address.count;
    memmove(all->reads.items, all->reads.items + address.count, all->reads.count);
    for (size_t i = 0; i < all->loads; i++) {
        register_list sources = address;
        *out++ = uop_from(UOP_LOAD, &sources, ADDRESS_SOURCES, (uint8_t)(FIRST_LOADED + i));
        all->reads.items[all->reads.count++] = (uint8_t)(FIRST_LOADED + i);
    }
    return out;
}

// Leaves its result as all that is read afterwards.
static uop *emit_computation(operands *all, uop *out) {
    uint8_t result = all->writes.count > 0 ? all->writes.items[0] : RESULT;
    *out = uop_from(UOP_INT_ALU, &all->reads, UOP_SOURCE_COUNT, result);
    out++->flags = all->flags;
    if (all->writes.count > 1)
        *out++ =
            (uop){.kind = UOP_INT_ALU, .sources = {result}, .destination = all->writes.items[1]};
    all->reads = (register_list){{result}, 1};
    all->flags = 0;
    return out;
}

static bool needs_computation(const operands *all) {
    if (all->writes.count > 0 || (all->flags & UOP_WRITES_FLAGS))
        return true;
    return all->transfer == UOP_NOP && all->flags != 0;
}

size_t champsim_decode(const champsim_record *record, champsim_registers *registers,
                       uop uops[CHAMPSIM_MAX_UOPS]) {
    operands all = operands_of(record, registers);
    uop *out = all.loads > 0 ? emit_loads(&all, uops) : uops;
    while (all.reads.count > UOP_SOURCE_COUNT) {
        *out++ = uop_from(UOP_INT_ALU, &all.reads, UOP_SOURCE_COUNT, RESULT);
        all.reads.items[all.reads.count++] = RESULT;
    }
    if (all.loads == 1 && all.reads.count == 1 && all.writes.count == 1 && all.flags == 0)
        all.reads.items[0] = uops[0].destination = all.writes.items[0]; // a plain load
    else if (needs_computation(&all))
        out = emit_computation(&all, out);
    for (size_t i = 0; i < all.stores; i++) {
        register_list sources = all.reads;
        *out++ = uop_from(UOP_STORE, &sources, UOP_SOURCE_COUNT, 0);
    }
    if (all.transfer != UOP_NOP || out == uops) {
        *out = uop_from(all.transfer, &all.reads, UOP_SOURCE_COUNT, 0);
        out++->flags = all.flags;
    }
    uops[0].flags |= UOP_FIRST | UOP_APPROXIMATE;
    uops[0].instruction_bytes = 1;
    return (size_t)(out - uops);
}
