#include "host/record/graph/segments.h"

#include <string.h>

#include "base/random.h"

static const wire_access *segment_accesses(const wire_segment *definition) {
    return (const wire_access *)(definition + 1);
}

static const uint8_t *segment_lengths(const wire_segment *definition) {
    return (const uint8_t *)(segment_accesses(definition) + definition->access_count);
}

static const uint8_t *segment_code(const wire_segment *definition) {
    return segment_lengths(definition) + definition->instruction_count;
}

static bool is_whole(const wire_segment *definition, size_t size_bytes) {
    if (size_bytes < sizeof *definition || definition->instruction_count == 0 ||
        definition->instruction_count > ISA_MAX_INSTRUCTIONS ||
        sizeof *definition + definition->access_count * sizeof(wire_access) +
                definition->instruction_count + definition->code_bytes >
            size_bytes)
        return false;
    size_t code_bytes = 0;
    for (size_t i = 0; i < definition->instruction_count; i++)
        code_bytes += segment_lengths(definition)[i];
    return code_bytes == definition->code_bytes;
}

// Only the two forms that reach a library: direct, and through the global offset table.
static bool ends_in_call(const wire_segment *definition) {
    size_t length = segment_lengths(definition)[definition->instruction_count - 1];
    const uint8_t *last = segment_code(definition) + definition->code_bytes - length;
    return (length == 5 && last[0] == 0xe8) || (length == 6 && last[0] == 0xff && last[1] == 0x15);
}

bool segment_table_define(segment_table *table, const uint64_t *words, size_t count) {
    VECTOR_RESERVE(table->definitions, count);
    uint64_t *copy = table->definitions.items + table->definitions.count;
    memcpy(copy, words, count * sizeof *words);
    const wire_segment *definition = (const wire_segment *)copy;
    if (!is_whole(definition, count * sizeof *words) || table->definitions.count > UINT32_MAX)
        return false;
    VECTOR_PUSH(table->segments, (segment){.step = SEGMENT_UNDECODED,
                                           .definition = (uint32_t)table->definitions.count,
                                           .reported = definition->access_count,
                                           .instructions = (uint8_t)definition->instruction_count,
                                           .ends_in_call = ends_in_call(definition)});
    table->definitions.count += count;
    return true;
}

// Both outcomes of a branch, and every translation of the same code, share one block.
static uint32_t find_block(segment_table *table, const wire_segment *definition,
                           trace_writer *writer) {
    const decoded_block *decoded = &table->scratch;
    uint64_t key = random_mix(definition->address);
    const uint8_t *bytes = segment_code(definition);
    for (size_t i = 0; i < definition->code_bytes; i++)
        key = random_mix(key + bytes[i] + 1);
    for (size_t i = 0; i < decoded->uops.count; i++) {
        uint64_t bits;
        memcpy(&bits, &decoded->uops.items[i], sizeof bits);
        key = random_mix(key + bits + 1);
    }
    uint32_t block = index_map_get(&table->blocks, key);
    if (block == INDEX_NONE) {
        block = trace_writer_add_instructions(writer, definition->address % TRACE_PRIVATE_BASE,
                                              &isa_x86_64, bytes, decoded);
        index_map_put(&table->blocks, key, block);
    }
    return block;
}

void segment_table_decode(segment_table *table, segment *entry, trace_writer *writer) {
    const wire_segment *definition = segment_definition(table, entry);
    const decoded_block *decoded = &table->scratch;
    const isa_block code = {segment_code(definition), segment_lengths(definition),
                            segment_accesses(definition), definition->instruction_count,
                            definition->access_count};
    isa_x86_64.decode(&code, &table->scratch);
    bool taken = uop_family(decoded->uops.items[decoded->uops.count - 1].kind) == UOP_BRANCH &&
                 definition->target != definition->address + definition->code_bytes;
    entry->step = find_block(table, definition, writer) * 2 + taken;
    entry->accesses = (uint16_t)decoded->sources.count;

    const bool direct = decoded_block_is_direct(decoded, entry->reported);
    entry->first_source = direct ? SEGMENT_DIRECT : (uint32_t)table->sources.count;
    for (size_t i = 0; !direct && i < decoded->sources.count; i++)
        VECTOR_PUSH(table->sources, decoded->sources.items[i]);
}

void segment_table_restart(segment_table *table) {
    for (size_t i = 0; i < table->segments.count; i++)
        table->segments.items[i].step = SEGMENT_UNDECODED;
    table->sources.count = 0;
    index_map_free(&table->blocks);
}

void segment_table_free(segment_table *table) {
    VECTOR_FREE(table->segments);
    VECTOR_FREE(table->sources);
    VECTOR_FREE(table->definitions);
    index_map_free(&table->blocks);
    decoded_block_free(&table->scratch);
}
