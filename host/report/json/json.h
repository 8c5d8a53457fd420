// Small conveniences over Jansson. Every report is first a JSON document, and its text, CSV and
// HTML are made from that.
#pragma once

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

#include "base/failure.h"

// A string of any bytes, made printable.
json_t *json_text(const char *text);
// Null unless the value is finite.
json_t *json_finite(double value);
json_t *json_count(uint64_t count);
// Sixteen hexadecimal digits, since many JSON readers round integers past 2^53.
json_t *json_hash(uint64_t hash);

// Follows a path such as "caches.l2.misses". NULL if there is nothing there.
json_t *json_at(const json_t *root, const char *path);
// NaN if there is no number there.
double json_number_at(const json_t *root, const char *path);
// 0 if there is no integer there.
uint64_t json_count_at(const json_t *root, const char *path);
// "" if there is no string there.
const char *json_text_at(const json_t *root, const char *path);
// Sets `key` of `object` to what is there, or to null.
void json_copy_at(json_t *object, const char *key, const json_t *root, const char *path);
// The array's size if it holds nothing equal to the value.
size_t json_index_of(const json_t *array, const json_t *value);
// A hash that stays the same when the value is written and read back, in any order of its keys.
uint64_t json_digest(const json_t *value);

// Indented, with a final newline. Errors are left in the stream.
void json_write(const json_t *document, FILE *out);
// Through an output_file.
bool json_save(const json_t *document, const char *path, failure *why);

// Writes an array of flat objects as CSV, with a column for each key of the first.
void json_write_csv(const json_t *rows, FILE *out);
