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

void section_put_text(byte_vector *bytes, const char *text) {
    size_t length = strlen(text);
    varint_put(bytes, length);
    VECTOR_APPEND(*bytes, text, length);
}

char *section_get_text(varint_reader *bytes) {
    uint64_t length = varint_get(bytes);
    if (length > (uint64_t)(bytes->end - bytes->next)) {
        bytes->damaged = true;
        length = 0;
    }
    bytes->next += length;
    return printable_copy((const char *)bytes->next - length, length);
}

void text_list_encode(const text_list *list, byte_vector *bytes) {
    varint_put(bytes, list->count);
    for (size_t i = 0; i < list->count; i++)
        section_put_text(bytes, list->items[i]);
}

void text_list_decode(text_list *list, varint_reader *bytes) {
    for (uint32_t left = section_get_count(bytes); left > 0 && !bytes->damaged; left--)
        VECTOR_PUSH(*list, section_get_text(bytes));
}

void summary_section_encode(const summary_section *summary, byte_vector *bytes) {
    varint_put(bytes, summary->threads);
    varint_put(bytes, summary->approximate_instructions);
    section_put_text(bytes, summary->command);
    text_list_encode(&summary->warnings, bytes);
    text_list_encode(&summary->type_names, bytes);
}

bool summary_section_decode(summary_section *summary, varint_reader *bytes) {
    summary->threads = section_get_below(bytes, UINT16_MAX);
    summary->approximate_instructions = varint_get(bytes);
    summary->command = section_get_text(bytes);
    text_list_decode(&summary->warnings, bytes);
    text_list_decode(&summary->type_names, bytes);
    return !bytes->damaged;
}

void summary_section_free(summary_section *summary) {
    free(summary->command);
    text_list_free(&summary->warnings);
    text_list_free(&summary->type_names);
}
