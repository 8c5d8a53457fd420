// The parts that all pages share. A page is one file with no script and nothing to fetch. Every
// text argument is escaped, so names from the user's program stay text.
#pragma once

#include "host/report/json/json.h"
#include "host/report/text/table.h"

#define HTML_COLOURS 12

// Distinct colours for series; grey from HTML_COLOURS on.
const char *html_colour(size_t index);

void html_text(FILE *out, const char *text);
// <TAG>text</TAG>. `tag` is our own, and may go on with attributes.
void html_element(FILE *out, const char *tag, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

void html_begin_page(FILE *out, const char *title, const char *subtitle);
void html_end_page(FILE *out);
void html_begin_section(FILE *out, const char *title, const char *explanation);
void html_end_section(FILE *out);

// One entry inside <div class="legend">.
void html_legend_entry(FILE *out, const char *colour, const char *label);
// A legend for an array of names, in the order of html_colour.
void html_legend(FILE *out, const json_t *names);
// An array of strings.
void html_warnings(FILE *out, const json_t *warnings);
// Writes the table and frees it.
void html_table(FILE *out, table rows);
