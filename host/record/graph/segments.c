#include "host/record/graph/segments.h"

#include <string.h>

#include "base/random.h"

static bool is_whole(const wire_segment *definition, size_t size_bytes) {
    if (size_bytes < sizeof *definition || definition->instruction_count == 0 ||
        definition->instruction_count > UINT8_MAX ||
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
static uint32_t find_block(segment_table *table, uint64_t address, trace_writer *writer) {
    const decoded_block *decoded = &table->scratch;
    uint64_t key = random_mix(address);
    for (size_t i = 0; i < decoded->uops.count; i++) {
        uint64_t bits;
        memcpy(&bits, &decoded->uops.items[i], sizeof bits);
        key = random_mix(key + bits + 1);
    }
    uint32_t block = index_map_get(&table->blocks, key);
    if (block == INDEX_NONE) {
        block = trace_writer_add_block(writer, address % TRACE_PRIVATE_BASE, decoded->uops.items,
                                       decoded->uops.count);
        index_map_put(&table->blocks, key, block);
    }
    return block;
}

void segment_table_decode(segment_table *table, segment *entry, trace_writer *writer) {
    const wire_segment *definition = segment_definition(table, entry);
    const decoded_block *decoded = &table->scratch;
    x86_decode(definition, &table->scratch);
    bool taken = decoded->uops.items[decoded->uops.count - 1].kind == UOP_BRANCH &&
                 definition->target != definition->address + definition->code_bytes;
    entry->step = find_block(table, definition->address, writer) * 2 + taken;
    entry->accesses = (uint16_t)decoded->sources.count;

    bool direct = entry->accesses == entry->reported;
    for (size_t i = 0; i < decoded->sources.count; i++)
        direct &= decoded->sources.items[i].first == i && decoded->sources.items[i].count == 1;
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
