#include <string.h>

#include "traces/format/sections.h"

#define ALL_FLAGS (UOP_FIRST | UOP_READS_FLAGS | UOP_WRITES_FLAGS | UOP_APPROXIMATE)

_Static_assert(sizeof(uop) == 8, "micro-ops are stored as they lie in memory");

static bool is_access(const uop *op) {
    return op->kind == UOP_LOAD || op->kind == UOP_STORE;
}

static bool uop_valid(const uop *op, bool last) {
    for (size_t i = 0; i < UOP_SOURCE_COUNT; i++)
        if (op->sources[i] >= UOP_REGISTER_COUNT)
            return false;
    bool transfers = op->kind == UOP_BRANCH || op->kind == UOP_JUMP || op->kind == UOP_INDIRECT;
    return op->kind < UOP_FAMILY_COUNT && op->destination < UOP_REGISTER_COUNT &&
           (op->flags & ~ALL_FLAGS) == 0 && (last || !transfers) &&
           (!is_access(op) || (op->access_bytes >= 1 && op->access_bytes <= TRACE_LINE_BYTES));
}

bool code_section_add(code_section *code, uint64_t address, const uop *uops, size_t uop_count) {
    if (uop_count == 0 || uop_count > UINT16_MAX || !(uops[0].flags & UOP_FIRST) ||
        address >= TRACE_PRIVATE_BASE || code->uops.count + uop_count > UINT32_MAX)
        return false;
    code_block block = {address, (uint32_t)code->uops.count, (uint16_t)uop_count, 0, 0, 0};
    size_t size_bytes = 0;
    for (size_t i = 0; i < uop_count; i++) {
        if (!uop_valid(&uops[i], i + 1 == uop_count))
            return false;
        block.accesses += is_access(&uops[i]);
        if (uops[i].flags & UOP_FIRST) {
            block.instructions++;
            size_bytes += uops[i].instruction_bytes;
        }
    }
    if (size_bytes > UINT16_MAX)
        return false;
    block.size_bytes = (uint16_t)size_bytes;
    VECTOR_PUSH(code->blocks, block);
    VECTOR_APPEND(code->uops, uops, uop_count);
    return true;
}

code_table code_section_table(const code_section *code) {
    return (code_table){code->blocks.items, code->uops.items, (uint32_t)code->blocks.count,
                        (uint32_t)code->uops.count};
}

void code_section_encode(const code_section *code, byte_vector *bytes) {
    varint_put(bytes, code->blocks.count);
    uint64_t expected = 0;
    for (size_t i = 0; i < code->blocks.count; i++) {
        const code_block *block = &code->blocks.items[i];
        varint_put(bytes, varint_zigzag((int64_t)(block->address - expected)));
        varint_put(bytes, block->uop_count);
        size_t size_bytes = block->uop_count * sizeof(uop);
        VECTOR_APPEND(*bytes, code->uops.items + block->first_uop, size_bytes);
        expected = block->address + block->size_bytes;
    }
}

bool code_section_decode(code_section *code, varint_reader *bytes) {
    uint64_t expected = 0;
    for (uint32_t left = section_get_count(bytes); left > 0; left--) {
        uint64_t address = expected + (uint64_t)varint_unzigzag(varint_get(bytes));
        size_t uop_count = section_get_count(bytes);
        if (uop_count * sizeof(uop) > (size_t)(bytes->end - bytes->next) ||
            !code_section_add(code, address, (const uop *)bytes->next, uop_count))
            return false;
        bytes->next += uop_count * sizeof(uop);
        expected = address + code->blocks.items[code->blocks.count - 1].size_bytes;
    }
    return !bytes->damaged;
}

void code_section_free(code_section *code) {
    VECTOR_FREE(code->blocks);
    VECTOR_FREE(code->uops);
}
