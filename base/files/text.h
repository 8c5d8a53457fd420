// Text as people save it, and text that must be shown.
#pragma once

#include <stddef.h>

#include "base/failure.h"

// Turns a text file's bytes into a string with "\n" line ends and no byte-order mark. UTF-16 and
// UTF-32 become UTF-8. NULL if the bytes are not text. Release with free().
char *text_decode(const void *bytes, size_t size_bytes, failure *why);

// Reads and decodes a file of at most `limit_bytes`. Messages name the file. Release with free().
char *text_read_file(const char *path, size_t limit_bytes, failure *why);

// A copy that is valid UTF-8 on one line: each other byte, and each control character, becomes
// "?". Release with free().
char *text_printable(const char *text);

// Removes the white space at both ends, in place.
char *text_trim(char *text);
