#include "host/report/json/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/files/output_file.h"
#include "base/files/text.h"
#include "base/random.h"

// Enough for any estimate, and few enough that 2.6 is not written as 2.6000000000000001.
#define REAL_DIGITS 15

json_t *json_text(const char *text) {
    char *printable = text_printable(text);
    json_t *string = json_string(printable);
    free(printable);
    return string;
}

json_t *json_finite(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *json_count(uint64_t count) {
    return json_integer((json_int_t)count);
}

json_t *json_hash(uint64_t hash) {
    return json_sprintf("%016" PRIx64, hash);
}

json_t *json_at(const json_t *root, const char *path) {
    size_t length = strcspn(path, ".");
    json_t *child = json_object_getn(root, path, length);
    return path[length] ? json_at(child, path + length + 1) : child;
}

double json_number_at(const json_t *root, const char *path) {
    const json_t *value = json_at(root, path);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

uint64_t json_count_at(const json_t *root, const char *path) {
    return (uint64_t)json_integer_value(json_at(root, path));
}

const char *json_text_at(const json_t *root, const char *path) {
    const char *text = json_string_value(json_at(root, path));
    return text ? text : "";
}

void json_copy_at(json_t *object, const char *key, const json_t *root, const char *path) {
    json_t *value = json_at(root, path);
    json_object_set(object, key, value ? value : json_null());
}

size_t json_index_of(const json_t *array, const json_t *value) {
    size_t index = 0;
    while (index < json_array_size(array) && !json_equal(json_array_get(array, index), value))
        index++;
    return index;
}

uint64_t json_digest(const json_t *value) {
    char *text = json_dumps(value, JSON_COMPACT | JSON_SORT_KEYS | JSON_ENCODE_ANY |
                                       JSON_REAL_PRECISION(REAL_DIGITS));
    uint64_t hash = 0;
    for (const char *letter = text; *letter; letter++)
        hash = random_mix(hash + (unsigned char)*letter);
    free(text);
    return hash;
}

void json_write(const json_t *document, FILE *out) {
    json_dumpf(document, out, JSON_INDENT(2) | JSON_REAL_PRECISION(REAL_DIGITS));
    fputc('\n', out);
}

bool json_save(const json_t *document, const char *path, failure *why) {
    output_file file;
    if (!output_file_open(&file, path, why))
        return false;
    json_write(document, file.stream);
    return output_file_commit(&file, why);
}

static void write_csv_text(const char *text, FILE *out) {
    // A spreadsheet would run such a name as a formula, unless an apostrophe marks it as text.
    char first = text[strspn(text, " ")];
    bool is_formula = first && strchr("=+-@", first);
    bool quoted = is_formula || strpbrk(text, ",;\"");
    fprintf(out, "%s%s", quoted ? "\"" : "", is_formula ? "'" : "");
    for (; *text; text++)
        fprintf(out, "%s%c", *text == '"' ? "\"" : "", *text);
    fputs(quoted ? "\"" : "", out);
}

void json_write_csv(const json_t *rows, FILE *out) {
    json_t *first = json_array_get(rows, 0);
    for (size_t line = 0; first && line <= json_array_size(rows); line++) {
        const char *separator = "";
        for (void *at = json_object_iter(first); at; at = json_object_iter_next(first, at)) {
            const char *key = json_object_iter_key(at);
            const json_t *value =
                line ? json_object_get(json_array_get(rows, line - 1), key) : NULL;
            fputs(separator, out);
            separator = ",";
            if (line == 0 || json_is_string(value))
                write_csv_text(line ? json_string_value(value) : key, out);
            else if (value && !json_is_null(value))
                json_dumpf(value, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(REAL_DIGITS));
        }
        fputc('\n', out);
    }
}
