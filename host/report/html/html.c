#include "host/report/html/html.h"

#include <stdarg.h>
#include <string.h>

#include "base/files/text.h"
#include "base/version.h"

#define MAX_TABLE_ROWS 2000

static const unsigned char STYLE[] = {
#include "host/report/html/page.css.inc"
};

const char *html_colour(size_t index) {
    static const char *const COLOURS[HTML_COLOURS] = {
        "#3b7dc4", "#ee8a2b", "#43a06b", "#d9534f", "#8c68c0", "#36b3bf",
        "#d9b62c", "#e080b5", "#946846", "#9cc44c", "#27467a", "#f3b596",
    };
    return index < HTML_COLOURS ? COLOURS[index] : "#aab2bd";
}

void html_text(FILE *out, const char *text) {
    char *printable = text_printable(text);
    for (const char *letter = printable; *letter; letter++)
        if (strchr("<>&\"'", *letter))
            fprintf(out, "&#%d;", *letter);
        else
            fputc(*letter, out);
    free(printable);
}

void html_element(FILE *out, const char *tag, const char *format, ...) {
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    fprintf(out, "<%s>", tag);
    html_text(out, text);
    fprintf(out, "</%.*s>", (int)strcspn(tag, " "), tag);
}

void html_begin_page(FILE *out, const char *title, const char *subtitle) {
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<link rel=\"icon\" href=\"data:,\">\n",
          out);
    html_element(out, "title", "taskleap: %s", title);
    fprintf(out, "\n<style>\n%s</style>\n</head>\n<body>\n<header>", (const char *)STYLE);
    html_element(out, "h1", "%s", title);
    html_element(out, "p", "%s", subtitle);
    fputs("</header>\n", out);
}

void html_end_page(FILE *out) {
    fputs("<footer>Made by taskleap " TASKLEAP_VERSION ". Errors and intervals refer to a full "
          "detailed simulation, not to hardware.</footer>\n</body>\n</html>\n",
          out);
}

void html_begin_section(FILE *out, const char *title, const char *explanation) {
    fputs("<section>", out);
    html_element(out, "h2", "%s", title);
    html_element(out, "p", "%s", explanation);
    fputc('\n', out);
}

void html_end_section(FILE *out) {
    fputs("</section>\n", out);
}

void html_legend_entry(FILE *out, const char *colour, const char *label) {
    fprintf(out, "<span><i style=\"background:%s\"></i>", colour);
    html_text(out, label);
    fputs("</span>", out);
}

void html_legend(FILE *out, const json_t *names) {
    fputs("<div class=\"legend\">", out);
    for (size_t i = 0; i < json_array_size(names); i++)
        html_legend_entry(out, html_colour(i), json_string_value(json_array_get(names, i)));
    fputs("</div>\n", out);
}

void html_warnings(FILE *out, const json_t *warnings) {
    for (size_t i = 0; i < json_array_size(warnings); i++)
        html_element(out, "p class=\"warning\"", "%s",
                     json_string_value(json_array_get(warnings, i)));
}

void html_table(FILE *out, table rows) {
    static const char *const TAGS[2][2] = {{"td", "td class=\"number\""},
                                           {"th", "th class=\"number\""}};
    size_t row_count = rows.cells.count / rows.columns - 1;
    fputs("<table>\n", out);
    for (size_t row = 0; row <= row_count && row <= MAX_TABLE_ROWS; row++) {
        fputs("<tr>", out);
        for (size_t column = 0; column < rows.columns; column++)
            html_element(out, TAGS[row == 0][rows.cells.items[column].is_number], "%s",
                         rows.cells.items[row * rows.columns + column].text);
        fputs("</tr>\n", out);
    }
    fputs("</table>\n", out);
    if (row_count > MAX_TABLE_ROWS)
        html_element(out, "p", "%zu more rows are left out.", row_count - MAX_TABLE_ROWS);
    table_free(&rows);
}
