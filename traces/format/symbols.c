#include "traces/format/symbols.h"

#include "base/random.h"

// `likely` is tried first, as neighbours mostly share their texts.
static uint32_t text_index(symbol_section *symbols, const char *text, uint32_t likely) {
    if (likely < symbols->texts.count && strcmp(symbols->texts.items[likely], text) == 0)
        return likely;
    uint64_t hash = 0;
    for (const char *letter = text; *letter; letter++)
        hash = random_mix(hash + (unsigned char)*letter);
    uint32_t index = index_map_get(&symbols->by_hash, hash);
    if (index == INDEX_NONE) {
        index = (uint32_t)symbols->texts.count;
        text_list_add(&symbols->texts, text);
        index_map_put(&symbols->by_hash, hash, index);
    }
    return index;
}

static uint64_t end_of(const symbol_row *row) {
    return row->address + row->size_bytes;
}

void symbol_section_add(symbol_section *symbols, uint64_t address, uint32_t size_bytes,
                        const code_origin *origin) {
    const size_t count = symbols->rows.count;
    const symbol_row last = count > 0 ? symbols->rows.items[count - 1] : (symbol_row){0};
    const uint64_t end = address + size_bytes;
    if (end <= end_of(&last))
        return;
    symbol_row row = {.address = address > end_of(&last) ? address : end_of(&last),
                      .line = origin->line};
    row.size_bytes = (uint32_t)(end - row.address);
    row.binary = text_index(symbols, origin->binary, last.binary);
    row.function = text_index(symbols, origin->function, last.function);
    row.file = text_index(symbols, origin->file, last.file);
    if (count > 0 && row.address == end_of(&last) && row.binary == last.binary &&
        row.function == last.function && row.file == last.file && row.line == last.line)
        symbols->rows.items[count - 1].size_bytes += row.size_bytes;
    else
        VECTOR_PUSH(symbols->rows, row);
}

static int against_row(const void *key, const void *item) {
    const uint64_t address = *(const uint64_t *)key;
    const symbol_row *row = item;
    return (address >= end_of(row)) - (address < row->address);
}

code_origin symbol_section_find(const symbol_section *symbols, uint64_t address) {
    const symbol_row *row =
        symbols->rows.count > 0
            ? bsearch(&address, symbols->rows.items, symbols->rows.count, sizeof *row, against_row)
            : NULL;
    char *const *texts = symbols->texts.items;
    return row ? (code_origin){texts[row->binary], texts[row->function], texts[row->file],
                               row->line}
               : (code_origin){"", "", "", 0};
}

static void put_distance(byte_vector *bytes, uint32_t value, uint32_t last) {
    varint_put(bytes, varint_zigzag((int64_t)value - last));
}

void symbol_section_encode(const symbol_section *symbols, byte_vector *bytes) {
    text_list_encode(&symbols->texts, bytes);
    varint_put(bytes, symbols->rows.count);
    symbol_row last = {0};
    for (size_t i = 0; i < symbols->rows.count; i++) {
        const symbol_row *row = &symbols->rows.items[i];
        varint_put(bytes, row->address - end_of(&last));
        varint_put(bytes, row->size_bytes);
        put_distance(bytes, row->binary, last.binary);
        put_distance(bytes, row->function, last.function);
        put_distance(bytes, row->file, last.file);
        put_distance(bytes, row->line, last.line);
        last = *row;
    }
}

static uint32_t get_distance(varint_reader *bytes, uint32_t last, uint64_t limit) {
    const uint64_t value = last + (uint64_t)varint_unzigzag(varint_get(bytes));
    bytes->damaged |= value >= limit;
    return (uint32_t)value;
}

bool symbol_section_decode(symbol_section *symbols, varint_reader *bytes) {
    text_list_decode(&symbols->texts, bytes);
    symbol_row row = {0};
    for (uint32_t left = section_get_count(bytes); left > 0 && !bytes->damaged; left--) {
        const uint64_t gap = varint_get(bytes);
        row.address = end_of(&row) + gap;
        bytes->damaged |= gap >= TRACE_PRIVATE_BASE || row.address >= 2 * TRACE_PRIVATE_BASE;
        row.size_bytes = section_get_below(bytes, UINT32_MAX);
        row.binary = get_distance(bytes, row.binary, symbols->texts.count);
        row.function = get_distance(bytes, row.function, symbols->texts.count);
        row.file = get_distance(bytes, row.file, symbols->texts.count);
        row.line = get_distance(bytes, row.line, UINT64_C(1) << 32);
        VECTOR_PUSH(symbols->rows, row);
    }
    return !bytes->damaged;
}

void symbol_section_free(symbol_section *symbols) {
    text_list_free(&symbols->texts);
    VECTOR_FREE(symbols->rows);
    index_map_free(&symbols->by_hash);
}
