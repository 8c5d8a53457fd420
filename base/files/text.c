#include "base/files/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

// By the byte-order mark, or else by where the zeros of a first ASCII letter lie.
static const char *wide_encoding(const unsigned char *bytes, size_t size_bytes) {
    if (size_bytes >= 4 && memcmp(bytes, "\xff\xfe\0\0", 4) == 0)
        return "UTF-32LE";
    if (size_bytes >= 4 && memcmp(bytes, "\0\0\xfe\xff", 4) == 0)
        return "UTF-32BE";
    if (size_bytes >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] && !bytes[1])))
        return "UTF-16LE";
    if (size_bytes >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || (!bytes[0] && bytes[1])))
        return "UTF-16BE";
    return NULL;
}

// `text` has room for twice `*size_bytes`, which becomes its length.
static bool convert(const char *encoding, const void *bytes, size_t *size_bytes, char *text) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == (iconv_t)-1)
        return false;
    char *in = (char *)bytes, *out = text;
    size_t left = *size_bytes, room = 2 * left;
    bool converted = iconv(converter, &in, &left, &out, &room) != (size_t)-1;
    iconv_close(converter);
    *size_bytes = (size_t)(out - text);
    return converted;
}

static void normalize(char *text) {
    const char *in = text;
    while (strncmp(in, "\xef\xbb\xbf", 3) == 0)
        in += 3;
    for (; *in; in++) {
        if (strncmp(in, "\xc2\xa0", 2) == 0) { // a no-break space, pasted from a page
            *text++ = ' ';
            in++;
        } else if (*in != '\r') {
            *text++ = *in;
        } else if (in[strspn(in, "\r")] == '\n') {
            in += strspn(in, "\r") - 1;
        } else {
            size_t ends = strspn(in, "\r");
            memset(text, '\n', ends);
            text += ends;
            in += ends - 1;
        }
    }
    *text = '\0';
}

char *text_decode(const void *bytes, size_t size_bytes, failure *why) {
    char *text = memory_zeroed(2 * size_bytes + 1, 1);
    const char *encoding = wide_encoding(bytes, size_bytes);
    if (!encoding && size_bytes)
        memcpy(text, bytes, size_bytes);
    if ((encoding && !convert(encoding, bytes, &size_bytes, text)) || strlen(text) != size_bytes) {
        failure_set(why, "this is not a text file");
        free(text);
        return NULL;
    }
    normalize(text);
    return text;
}

char *text_read_file(const char *path, size_t limit_bytes, failure *why) {
    FILE *file = fopen(path, "re");
    if (!file) {
        failure_set(why, "cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    char *bytes = memory_resize(NULL, limit_bytes + 1, 1);
    size_t size_bytes = fread(bytes, 1, limit_bytes + 1, file);
    char *text = NULL;
    if (ferror(file))
        failure_set(why, "cannot read %s: %s", path, strerror(errno));
    else if (size_bytes > limit_bytes)
        failure_set(why, "%s: too long for its kind of file: over %zu bytes", path, limit_bytes);
    else if (!(text = text_decode(bytes, size_bytes, why)))
        failure_prefix(why, "%s", path);
    free(bytes);
    fclose(file);
    return text;
}

// The bytes of the printable character at `at`, or 0 if there is none.
static size_t printable_length(const unsigned char *at) {
    if (*at < 0x80)
        return *at >= ' ' && *at != 0x7f;
    size_t length = *at >= 0xf8 ? 0 : *at >= 0xf0 ? 4 : *at >= 0xe0 ? 3 : *at >= 0xc0 ? 2 : 0;
    unsigned code = *at & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3fU);
    }
    static const unsigned LEAST_CODE[] = {0, 0, 0xa0, 0x800, 0x10000};
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code >= LEAST_CODE[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

char *text_printable(const char *text) {
    char *copy = memory_format("%s", text);
    for (char *at = copy; *at;) {
        size_t length = printable_length((const unsigned char *)at);
        if (length == 0)
            *at++ = '?';
        at += length;
    }
    return copy;
}

char *text_trim(char *text) {
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text;
}
