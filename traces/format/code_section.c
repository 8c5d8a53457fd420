#include <string.h>

#include "traces/format/container.h"
#include "traces/format/sections.h"

_Static_assert(sizeof(uop) == 8, "micro-ops are stored as they lie in memory");
_Static_assert(UOP_CLASS_COUNT <= 64, "sets of classes are words, and the engine has no more");

#define EFFECT_BITS 3 // of a stored access

static bool uop_valid(const uop *op, bool last) {
    for (size_t i = 0; i < UOP_SOURCE_COUNT; i++)
        if (op->sources[i] >= UOP_REGISTER_COUNT)
            return false;
    return op->kind < UOP_CLASS_COUNT && op->destination < UOP_REGISTER_COUNT &&
           (last || !uop_is_transfer(op->kind)) &&
           (!uop_has_address(op->kind) ||
            (op->access_bytes >= 1 &&
             op->access_bytes <=
                 (op->kind == UOP_PREFETCH ? PREFETCH_FOR_WRITE : TRACE_LINE_BYTES)));
}

static bool add_uops(code_section *code, uint64_t address, const uop *uops, size_t uop_count) {
    if (uop_count == 0 || uop_count > UINT16_MAX || !(uops[0].flags & UOP_FIRST) ||
        address >= TRACE_PRIVATE_BASE || code->uops.count + uop_count > UINT32_MAX)
        return false;
    code_block block = {address, (uint32_t)code->uops.count, (uint16_t)uop_count, 0, 0, 0};
    size_t size_bytes = 0;
    for (size_t i = 0; i < uop_count; i++) {
        if (!uop_valid(&uops[i], i + 1 == uop_count))
            return false;
        block.accesses += uop_has_address(uops[i].kind);
        if (uops[i].flags & UOP_FIRST) {
            block.instructions++;
            size_bytes += uops[i].instruction_bytes;
        }
    }
    if (size_bytes > UINT16_MAX || (code->isa && block.instructions > ISA_MAX_INSTRUCTIONS))
        return false;
    block.size_bytes = (uint16_t)size_bytes;
    VECTOR_PUSH(code->blocks, block);
    VECTOR_APPEND(code->uops, uops, uop_count);
    return true;
}

bool code_section_add(code_section *code, uint64_t address, const uop *uops, size_t uop_count,
                      const instruction_set *isa, const uint8_t *bytes) {
    if (code->blocks.count == 0)
        code->isa = isa;
    if (isa != code->isa || !add_uops(code, address, uops, uop_count))
        return false;
    if (isa)
        VECTOR_APPEND(code->bytes, bytes, code->blocks.items[code->blocks.count - 1].size_bytes);
    return true;
}

code_table code_section_table(const code_section *code) {
    return (code_table){code->blocks.items, code->uops.items, (uint32_t)code->blocks.count,
                        (uint32_t)code->uops.count};
}

const char *code_section_tag(const code_section *code) {
    return code->isa ? code->isa->tag : CODE_TAG_UOPS;
}

// The instructions' lengths, and what each address in the stream stands for.
static void put_layout(byte_vector *bytes, const code_block *block, const uop *uops) {
    varint_put(bytes, block->instructions);
    for (const uop *op = uops; op < uops + block->uop_count; op++)
        if (op->flags & UOP_FIRST)
            VECTOR_PUSH(*bytes, op->instruction_bytes);
    varint_put(bytes, block->accesses);
    uint64_t passed = 0;
    for (const uop *op = uops; op < uops + block->uop_count; op++) {
        passed += op > uops && (op->flags & UOP_FIRST);
        if (!uop_has_address(op->kind))
            continue;
        const unsigned effects = op->kind == UOP_PREFETCH           ? ISA_PREFETCHES
                                 : uop_family(op->kind) == UOP_LOAD ? ISA_READS
                                                                    : ISA_WRITES;
        varint_put(bytes, passed << EFFECT_BITS | effects);
        passed = 0;
    }
}

void code_section_encode(const code_section *code, byte_vector *bytes) {
    section_put_text(bytes, code_section_tag(code));
    if (code->isa) {
        varint_put(bytes, code->bytes.count);
        VECTOR_APPEND(*bytes, code->bytes.items, code->bytes.count);
    }
    varint_put(bytes, code->blocks.count);
    uint64_t expected = 0;
    for (size_t i = 0; i < code->blocks.count; i++) {
        const code_block *block = &code->blocks.items[i];
        const uop *uops = code->uops.items + block->first_uop;
        varint_put(bytes, varint_zigzag((int64_t)(block->address - expected)));
        if (code->isa) {
            put_layout(bytes, block, uops);
        } else {
            varint_put(bytes, block->uop_count);
            const size_t size_bytes = block->uop_count * sizeof(uop);
            VECTOR_APPEND(*bytes, uops, size_bytes);
        }
        expected = block->address + block->size_bytes;
    }
}

typedef struct {
    code_section *code;
    varint_reader *bytes;
    varint_reader instructions; // those of the blocks to come
    VECTOR(isa_access) accesses;
    decoded_block decoded;
    bool is_direct; // every block so far
} code_loader;

// NULL, and damaged, if there are not so many.
static const uint8_t *take(varint_reader *bytes, size_t size_bytes) {
    bytes->damaged |= size_bytes > (size_t)(bytes->end - bytes->next);
    if (bytes->damaged)
        return NULL;
    bytes->next += size_bytes;
    return bytes->next - size_bytes;
}

static bool get_uops(code_loader *self, uint64_t address) {
    const size_t count = section_get_count(self->bytes);
    const uint8_t *uops = take(self->bytes, count * sizeof(uop));
    return uops && add_uops(self->code, address, (const uop *)uops, count);
}

static bool get_layout(code_loader *self, isa_block *block) {
    block->instruction_count = (uint16_t)section_get_below(self->bytes, ISA_MAX_INSTRUCTIONS + 1);
    block->lengths = take(self->bytes, block->instruction_count);
    block->access_count = (uint16_t)section_get_below(self->bytes, UINT16_MAX);
    self->accesses.count = 0;
    uint64_t instruction = 0;
    for (size_t i = 0; i < block->access_count && !self->bytes->damaged; i++) {
        const uint64_t access = varint_get(self->bytes);
        instruction += access >> EFFECT_BITS;
        self->bytes->damaged |= instruction >= block->instruction_count;
        VECTOR_PUSH(self->accesses,
                    (isa_access){(uint8_t)instruction, (uint8_t)(access % (1 << EFFECT_BITS))});
    }
    block->accesses = self->accesses.items;
    return block->lengths && !self->bytes->damaged;
}

static bool get_instructions(code_loader *self, uint64_t address) {
    code_section *code = self->code;
    isa_block block;
    if (!get_layout(self, &block))
        return false;
    size_t size_bytes = 0;
    for (size_t i = 0; i < block.instruction_count; i++)
        size_bytes += block.lengths[i];
    block.bytes = take(&self->instructions, size_bytes);
    if (!block.bytes)
        return false;
    code->isa->decode(&block, &self->decoded);
    if (!add_uops(code, address, self->decoded.uops.items, self->decoded.uops.count))
        return false;
    code_block stored = code->blocks.items[code->blocks.count - 1];
    stored.accesses = block.access_count;
    VECTOR_PUSH(code->stored_blocks, stored);
    VECTOR_PUSH(code->first_sources, (uint32_t)code->sources.count);
    VECTOR_APPEND(code->sources, self->decoded.sources.items, self->decoded.sources.count);
    self->is_direct &= decoded_block_is_direct(&self->decoded, block.access_count);
    return true;
}

static void drop_sources(code_section *code) {
    VECTOR_FREE(code->stored_blocks);
    VECTOR_FREE(code->first_sources);
    VECTOR_FREE(code->sources);
}

static bool get_blocks(code_section *code, varint_reader *bytes) {
    code_loader self = {code, bytes, .is_direct = true};
    if (code->isa) {
        const size_t size_bytes = section_get_count(bytes);
        self.instructions = (varint_reader){bytes->next, bytes->next + size_bytes, false};
        take(bytes, size_bytes);
    }
    uint64_t expected = 0;
    for (uint32_t left = section_get_count(bytes); left > 0 && !bytes->damaged; left--) {
        const uint64_t address = expected + (uint64_t)varint_unzigzag(varint_get(bytes));
        if ((code->isa ? get_instructions : get_uops)(&self, address))
            expected = address + code->blocks.items[code->blocks.count - 1].size_bytes;
        else
            bytes->damaged = true;
    }
    if (self.is_direct)
        drop_sources(code);
    VECTOR_FREE(self.accesses);
    decoded_block_free(&self.decoded);
    return !bytes->damaged;
}

bool code_section_decode(code_section *code, uint32_t format, varint_reader *bytes, failure *why) {
    if (format > 1) { // the first has no tag, and always holds micro-ops
        char *tag = section_get_text(bytes);
        code->isa = isa_find(tag);
        const bool is_unknown = !bytes->damaged && !code->isa && strcmp(tag, CODE_TAG_UOPS) != 0;
        if (is_unknown)
            failure_set(why, "the trace has the instruction set '%.40s' and needs a newer taskleap",
                        tag);
        free(tag);
        if (is_unknown)
            return false;
    }
    return get_blocks(code, bytes) || container_damaged(why, "code");
}

code_table code_section_stored_table(const code_section *code) {
    code_table table = code_section_table(code);
    if (code->stored_blocks.count > 0)
        table.blocks = code->stored_blocks.items;
    return table;
}

void code_section_pick_addresses(const code_section *code, stream_batch *batch,
                                 address_list *picked) {
    if (code->stored_blocks.count == 0)
        return;
    picked->count = 0;
    VECTOR_RESERVE(*picked, 1);
    const uint64_t *run = batch->addresses;
    for (size_t i = 0; i < batch->step_count; i++) {
        const uint32_t block = STEP_BLOCK(batch->steps[i]);
        const address_source *sources = code->sources.items + code->first_sources.items[block];
        for (size_t j = 0; j < code->blocks.items[block].accesses; j++) {
            // A lane near address 0 would put its vector below it.
            const uint64_t address = address_source_pick(&sources[j], run);
            VECTOR_PUSH(*picked, address >> TRACE_ADDRESS_BITS ? TRACE_NO_ACCESS : address);
        }
        run += code->stored_blocks.items[block].accesses;
    }
    batch->addresses = picked->items;
    batch->address_count = picked->count;
}

void code_section_free(code_section *code) {
    VECTOR_FREE(code->blocks);
    VECTOR_FREE(code->uops);
    VECTOR_FREE(code->bytes);
    drop_sources(code);
}
