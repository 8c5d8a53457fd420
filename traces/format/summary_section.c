#include <string.h>

#include "base/memory.h"
#include "traces/format/sections.h"

static char *printable_copy(const char *text, size_t length) {
    char *copy = MEMORY_NEW(char, length + 1);
    memcpy(copy, text, length);
    for (size_t i = 0; i < length; i++)
        if ((unsigned char)copy[i] < ' ' || copy[i] == '\x7f')
            copy[i] = ' ';
    return copy;
}

void text_list_add(text_list *list, const char *text) {
    VECTOR_PUSH(*list, printable_copy(text, strlen(text)));
}

void text_list_free(text_list *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    VECTOR_FREE(*list);
}

static void put_text(byte_vector *bytes, const char *text) {
    size_t length = strlen(text);
    varint_put(bytes, length);
    VECTOR_APPEND(*bytes, text, length);
}

static char *get_text(varint_reader *bytes) {
    uint64_t length = varint_get(bytes);
    if (length > (uint64_t)(bytes->end - bytes->next)) {
        bytes->damaged = true;
        length = 0;
    }
    bytes->next += length;
    return printable_copy((const char *)bytes->next - length, length);
}

static void put_list(byte_vector *bytes, const text_list *list) {
    varint_put(bytes, list->count);
    for (size_t i = 0; i < list->count; i++)
        put_text(bytes, list->items[i]);
}

static void get_list(varint_reader *bytes, text_list *list) {
    for (uint32_t left = section_get_count(bytes); left > 0 && !bytes->damaged; left--)
        VECTOR_PUSH(*list, get_text(bytes));
}

void summary_section_encode(const summary_section *summary, byte_vector *bytes) {
    varint_put(bytes, summary->threads);
    varint_put(bytes, summary->approximate_instructions);
    put_text(bytes, summary->command);
    put_list(bytes, &summary->warnings);
    put_list(bytes, &summary->type_names);
}

bool summary_section_decode(summary_section *summary, varint_reader *bytes) {
    summary->threads = section_get_below(bytes, UINT16_MAX);
    summary->approximate_instructions = varint_get(bytes);
    summary->command = get_text(bytes);
    get_list(bytes, &summary->warnings);
    get_list(bytes, &summary->type_names);
    return !bytes->damaged;
}

void summary_section_free(summary_section *summary) {
    free(summary->command);
    text_list_free(&summary->warnings);
    text_list_free(&summary->type_names);
}
