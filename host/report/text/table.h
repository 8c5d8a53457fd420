// A table of text, filled cell by cell and row by row. The first row is the heading.
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "base/vector.h"

typedef struct {
    char *text;
    bool is_number; // in the heading: the column is aligned right
} table_cell;

// All zeros is an empty table.
typedef struct {
    size_t columns;
    VECTOR(table_cell) cells;
} table;

// Add all columns first.
void table_text_column(table *self, const char *title);
void table_number_column(table *self, const char *title);
// The text is made printable.
void table_add(table *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Columns lined up with spaces.
void table_write_plain(const table *self, FILE *out);
// The same, with the bars of Markdown.
void table_write_markdown(const table *self, FILE *out);
void table_free(table *self);
