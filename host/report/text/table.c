#include "host/report/text/table.h"

#include <stdarg.h>
#include <string.h>

#include "base/files/text.h"
#include "base/memory.h"

// Markdown would take these for markup.
#define ESCAPED "|\\<*`["

static void add_column(table *self, const char *title, bool is_number) {
    VECTOR_PUSH(self->cells, (table_cell){text_printable(title), is_number});
    self->columns++;
}

void table_text_column(table *self, const char *title) {
    add_column(self, title, false);
}

void table_number_column(table *self, const char *title) {
    add_column(self, title, true);
}

void table_add(table *self, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    VECTOR_PUSH(self->cells, (table_cell){text_printable(text), false});
}

static int width_of(const char *text, const char *escaped) {
    int width = 0;
    for (; *text; text++)
        width += ((*text & 0xc0) != 0x80) + (strchr(escaped, *text) != NULL);
    return width;
}

static int *column_widths(const table *self, const char *escaped) {
    int *widths = MEMORY_NEW(int, self->columns);
    for (size_t i = 0; i < self->cells.count; i++) {
        int width = width_of(self->cells.items[i].text, escaped);
        if (width > widths[i % self->columns])
            widths[i % self->columns] = width;
    }
    return widths;
}

void table_write_plain(const table *self, FILE *out) {
    int *widths = column_widths(self, "");
    for (size_t i = 0; i < self->cells.count; i++) {
        size_t column = i % self->columns;
        const char *text = self->cells.items[i].text;
        int room = widths[column] - width_of(text, "");
        int before = self->cells.items[column].is_number ? room : 0;
        fprintf(out, "  %*s%s", before, "", text);
        if (column + 1 < self->columns)
            fprintf(out, "%*s", room - before, "");
        else
            fputc('\n', out);
    }
    free(widths);
}

static void write_rule(const table *self, const int *widths, FILE *out) {
    for (size_t column = 0; column < self->columns; column++) {
        fputs("| ", out);
        for (int i = 1; i < widths[column]; i++)
            fputc('-', out);
        fputs(self->cells.items[column].is_number ? ": " : "- ", out);
    }
    fputs("|\n", out);
}

void table_write_markdown(const table *self, FILE *out) {
    int *widths = column_widths(self, ESCAPED);
    for (size_t i = 0; i < self->cells.count; i++) {
        size_t column = i % self->columns;
        const char *text = self->cells.items[i].text;
        int room = widths[column] - width_of(text, ESCAPED);
        int before = self->cells.items[column].is_number ? room : 0;
        fprintf(out, "| %*s", before, "");
        for (; *text; text++)
            fprintf(out, "%s%c", strchr(ESCAPED, *text) ? "\\" : "", *text);
        fprintf(out, "%*s %s", room - before, "", column + 1 < self->columns ? "" : "|\n");
        if (i + 1 == self->columns)
            write_rule(self, widths, out);
    }
    free(widths);
}

void table_free(table *self) {
    for (size_t i = 0; i < self->cells.count; i++)
        free(self->cells.items[i].text);
    VECTOR_FREE(self->cells);
    self->columns = 0;
}
