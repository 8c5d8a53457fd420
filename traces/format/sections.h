// The encodings of a trace's summary, code and graph. Decoding checks every index, so that no user
// of the result needs to. It ignores bytes after those it knows, which leaves room for additions.
#pragma once

#include "base/failure.h"
#include "base/varint.h"
#include "traces/format/graph.h"
#include "traces/isa/isa.h"

typedef VECTOR(char *) text_list;

// Adds a copy, with control characters turned into spaces.
void text_list_add(text_list *list, const char *text);
void text_list_encode(const text_list *list, byte_vector *bytes);
void text_list_decode(text_list *list, varint_reader *bytes);
void text_list_free(text_list *list);

void section_put_text(byte_vector *bytes, const char *text);
// Release with free().
char *section_get_text(varint_reader *bytes);

typedef struct {
    uint32_t threads;
    uint64_t approximate_instructions;
    char *command;
    text_list warnings;
    text_list type_names;
} summary_section;

// In place of an instruction set's tag, for code that is stored as micro-ops.
#define CODE_TAG_UOPS "micro-ops"

typedef VECTOR(uint64_t) address_list;

typedef struct {
    const instruction_set *isa; // NULL if there are only micro-ops
    VECTOR(code_block) blocks;
    VECTOR(uop) uops;
    byte_vector bytes; // while writing: the instructions of all blocks

    // Empty unless the decoder wants other addresses for some block than its streams hold.
    VECTOR(code_block) stored_blocks; // with the number that they hold
    VECTOR(uint32_t) first_sources;
    VECTOR(address_source) sources;
} code_section;

// The sizes of a unit's stream and profile, each of which follows that of the unit before.
typedef struct {
    uint32_t stream_bytes, profile_bytes;
} unit_extent;

typedef struct {
    VECTOR(graph_task) tasks;
    VECTOR(graph_unit) units;
    VECTOR(unit_extent) extents; // one for each unit
    VECTOR(graph_event) events;
    VECTOR(graph_loop) loops;
    VECTOR(uint32_t) predecessors;
    VECTOR(uint32_t) chunks;
    uint32_t mutex_count, counter_count; // set by decoding
} graph_section;

// The decoders are false if the bytes are damaged. Free the section either way.
void summary_section_encode(const summary_section *summary, byte_vector *bytes);
bool summary_section_decode(summary_section *summary, varint_reader *bytes);
void summary_section_free(summary_section *summary);

// False, with nothing added, unless the micro-ops make a valid block. They were decoded from
// `bytes`, unless `isa` is NULL. All blocks have the same `isa`.
bool code_section_add(code_section *code, uint64_t address, const uop *uops, size_t uop_count,
                      const instruction_set *isa, const uint8_t *bytes);
const char *code_section_tag(const code_section *code);
code_table code_section_table(const code_section *code);
void code_section_encode(const code_section *code, byte_vector *bytes);
bool code_section_decode(code_section *code, uint32_t format, varint_reader *bytes, failure *why);
// Streams are decoded with this table. Picking then gives a batch the addresses of its micro-ops,
// in `picked` if they differ.
code_table code_section_stored_table(const code_section *code);
void code_section_pick_addresses(const code_section *code, stream_batch *batch,
                                 address_list *picked);
void code_section_free(code_section *code);

// Links between units, and all `first_` indices, follow from the order and are not stored.
void graph_section_encode(const graph_section *graph, byte_vector *bytes);
bool graph_section_decode(graph_section *graph, uint32_t type_count, varint_reader *bytes);
// Takes out the signals of counters that nothing waits for, and numbers the others anew.
void graph_section_drop_unheard_signals(graph_section *graph);
void graph_section_free(graph_section *graph);

// A number below `limit`; anything else gives 0 and marks the reader damaged.
static inline uint32_t section_get_below(varint_reader *bytes, uint64_t limit) {
    uint64_t value = varint_get(bytes);
    if (value < limit && value <= UINT32_MAX)
        return (uint32_t)value;
    bytes->damaged = true;
    return 0;
}

// The length of a list whose items take a byte or more each.
static inline uint32_t section_get_count(varint_reader *bytes) {
    return section_get_below(bytes, (uint64_t)(bytes->end - bytes->next));
}
