// Reads a character at a time, so neither a line nor the file has to fit in memory as text.
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "base/vector.h"
#include "traces/foreign/bbv_file.h"

typedef enum {
    ENCODING_BYTES,
    ENCODING_UTF16_LE,
    ENCODING_UTF16_BE
} text_encoding;

typedef struct {
    gzFile file;
    text_encoding encoding;
    int next; // the character that has not been taken yet, or EOF
    uint64_t line, portions;
    VECTOR(bbv_entry) entries;
} parser;

static void advance(parser *self) {
    self->next = gzgetc(self->file);
    if (self->encoding == ENCODING_BYTES || self->next == EOF)
        return;
    int second = gzgetc(self->file);
    int low = self->encoding == ENCODING_UTF16_LE ? self->next : second;
    int high = self->encoding == ENCODING_UTF16_LE ? second : self->next;
    // Only a comment may hold anything but ASCII. Half a character is no text at all.
    self->next = second == EOF ? '\0' : high == 0 ? low : '?';
}

// Moves to the first character, past the byte-order mark of UTF-16 if there is one.
static void start(parser *self) {
    advance(self);
    int first = self->next;
    if (first != 0xff && first != 0xfe)
        return;
    advance(self);
    if (first + self->next != 0xff + 0xfe)
        return;
    self->encoding = first == 0xff ? ENCODING_UTF16_LE : ENCODING_UTF16_BE;
    advance(self);
}

static bool take(parser *self, int character) {
    bool found = self->next == character;
    if (found)
        advance(self);
    return found;
}

static void skip_blanks(parser *self) {
    while (self->next == ' ' || self->next == '\t')
        advance(self);
}

static bool at_line_end(const parser *self) {
    return self->next == '\n' || self->next == '\r' || self->next == EOF;
}

static bool read_field(parser *self, const char *what, uint64_t *value, failure *why) {
    bool has_colon = take(self, ':');
    skip_blanks(self);
    if (!has_colon || !isdigit(self->next))
        return failure_set(why, "entry %zu has no %s: entries look like :12:3400",
                           self->entries.count + 1, what);
    for (*value = 0; isdigit(self->next); advance(self))
        if (__builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, self->next - '0', value))
            return failure_set(why, "the %s of entry %zu does not fit in 64 bits", what,
                               self->entries.count + 1);
    skip_blanks(self);
    return true;
}

static bool read_entries(parser *self, failure *why) {
    self->entries.count = 0;
    bool has_instructions = false;
    while (!at_line_end(self) && self->next != '#') {
        bbv_entry entry = {0};
        if (!read_field(self, "block number", &entry.block, why) ||
            !read_field(self, "count", &entry.instructions, why))
            return false;
        has_instructions |= entry.instructions > 0;
        VECTOR_PUSH(self->entries, entry);
    }
    return has_instructions || failure_set(why, "the interval has no instructions");
}

static bool read_line(parser *self, bbv_visitor *visit, void *context, failure *why) {
    // A byte-order mark, which joining files may leave on any line.
    while (take(self, 0xef) && take(self, 0xbb) && take(self, 0xbf))
        continue;
    skip_blanks(self);
    if (self->next == ':')
        return failure_set(why, "entries without a T before them: is a line broken in two?");
    bool marked = take(self, 'T') || take(self, 't');
    skip_blanks(self);
    if (marked && !isalpha(self->next)) {
        if (!read_entries(self, why))
            return false;
        visit(context, self->entries.items, self->entries.count);
        self->portions++;
    }
    for (; !at_line_end(self); advance(self))
        if (self->next == '\0')
            return failure_set(why, "this is neither plain nor gzipped text");
    take(self, '\r');
    take(self, '\n');
    return true;
}

static bool read_lines(parser *self, const char *path, bbv_visitor *visit, void *context,
                       failure *why) {
    bool ok = true;
    for (start(self); ok && self->next != EOF; self->line++)
        ok = read_line(self, visit, context, why);
    int error = Z_OK;
    gzerror(self->file, &error);
    if (error == Z_ERRNO)
        return failure_set(why, "cannot read %s: %s", path, strerror(errno));
    if (error != Z_OK)
        return failure_set(why, "%s: the compressed data are %s", path,
                           error == Z_BUF_ERROR ? "cut short" : "damaged");
    if (!ok)
        return failure_prefix(why, "%s:%" PRIu64, path, self->line);
    return self->portions > 0 ||
           failure_set(why, "%s has no intervals: no line starts with \"T:\"", path);
}

bool bbv_read(const char *path, bbv_visitor *visit, void *context, failure *why) {
    parser self = {.file = gzopen(path, "rbe")};
    if (!self.file)
        return failure_set(why, "cannot read %s: %s", path, strerror(errno));
    bool ok = read_lines(&self, path, visit, context, why);
    VECTOR_FREE(self.entries);
    gzclose(self.file);
    return ok;
}
