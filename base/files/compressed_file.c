#include "base/files/compressed_file.h"

#include <errno.h>
#include <lzma.h>
#include <stdlib.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "base/files/output_file.h"
#include "base/memory.h"

#define BUFFER_BYTES 65536
#define GZIP_WINDOW (MAX_WBITS + 16)
#define GZIP_MEMORY_LEVEL 8
#define XZ_PRESET 1               // the higher ones are many times slower on repetitive records
#define XZ_MEMORY_LIMIT_MIB 1024U // xz -9 needs 65

typedef enum {
    FORMAT_PLAIN,
    FORMAT_GZIP,
    FORMAT_XZ,
} file_format;

typedef enum {
    CODEC_GOING,
    CODEC_ENDED,
    CODEC_FAILED,
    CODEC_TOO_LARGE,
} codec_status;

// Hides the differences between zlib and liblzma. The buffers' state is kept in `xz` for all.
typedef struct {
    file_format format;
    bool compresses;
    z_stream gzip;
    lzma_stream xz;
} codec;

static bool codec_start(codec *self, file_format format, bool compresses) {
    self->format = format;
    self->compresses = compresses;
    if (format == FORMAT_GZIP)
        return Z_OK == (compresses
                            ? deflateInit2(&self->gzip, Z_DEFAULT_COMPRESSION, Z_DEFLATED,
                                           GZIP_WINDOW, GZIP_MEMORY_LEVEL, Z_DEFAULT_STRATEGY)
                            : inflateInit2(&self->gzip, GZIP_WINDOW));
    if (format == FORMAT_XZ)
        return LZMA_OK == (compresses ? lzma_easy_encoder(&self->xz, XZ_PRESET, LZMA_CHECK_CRC64)
                                      : lzma_stream_decoder(&self->xz, XZ_MEMORY_LIMIT_MIB << 20,
                                                            LZMA_CONCATENATED));
    return true;
}

static void codec_end(codec *self) {
    if (self->format == FORMAT_GZIP)
        (self->compresses ? deflateEnd : inflateEnd)(&self->gzip);
    lzma_end(&self->xz);
}

static void consume(lzma_stream *buffers, size_t in_bytes, size_t out_bytes) {
    buffers->next_in += in_bytes;
    buffers->avail_in -= in_bytes;
    buffers->next_out += out_bytes;
    buffers->avail_out -= out_bytes;
}

static codec_status gzip_step(codec *self, bool is_last) {
    z_stream *gzip = &self->gzip;
    lzma_stream *buffers = &self->xz;
    // A file may hold several members. After the reset that ends one, nothing has been counted.
    if (!self->compresses && is_last && buffers->avail_in == 0 && gzip->total_in == 0)
        return CODEC_ENDED;
    gzip->next_in = buffers->next_in;
    gzip->avail_in = buffers->avail_in < BUFFER_BYTES ? (uInt)buffers->avail_in : BUFFER_BYTES;
    gzip->next_out = buffers->next_out;
    gzip->avail_out = buffers->avail_out < BUFFER_BYTES ? (uInt)buffers->avail_out : BUFFER_BYTES;
    int status = self->compresses ? deflate(gzip, is_last ? Z_FINISH : Z_NO_FLUSH)
                                  : inflate(gzip, Z_NO_FLUSH);
    consume(buffers, (size_t)(gzip->next_in - buffers->next_in),
            (size_t)(gzip->next_out - buffers->next_out));
    if (status == Z_STREAM_END && self->compresses)
        return CODEC_ENDED;
    if (status == Z_STREAM_END)
        status = inflateReset(gzip);
    return status == Z_OK ? CODEC_GOING : CODEC_FAILED;
}

// There is room for output, and there is input unless `is_last` says that no more will come.
static codec_status codec_step(codec *self, bool is_last) {
    lzma_stream *buffers = &self->xz;
    if (self->format == FORMAT_GZIP)
        return gzip_step(self, is_last);
    if (self->format == FORMAT_XZ) {
        lzma_ret status = lzma_code(buffers, is_last ? LZMA_FINISH : LZMA_RUN);
        return status == LZMA_OK               ? CODEC_GOING
               : status == LZMA_STREAM_END     ? CODEC_ENDED
               : status == LZMA_MEMLIMIT_ERROR ? CODEC_TOO_LARGE
                                               : CODEC_FAILED;
    }
    size_t count = buffers->avail_in < buffers->avail_out ? buffers->avail_in : buffers->avail_out;
    memcpy(buffers->next_out, buffers->next_in, count);
    consume(buffers, count, count);
    return is_last && buffers->avail_in == 0 ? CODEC_ENDED : CODEC_GOING;
}

struct compressed_input {
    FILE *stream;
    char *path;
    codec decoder;
    bool has_ended;
    uint8_t buffer[BUFFER_BYTES];
};

static bool fill(compressed_input *self, failure *why) {
    self->decoder.xz.next_in = self->buffer;
    self->decoder.xz.avail_in = fread(self->buffer, 1, sizeof self->buffer, self->stream);
    return !ferror(self->stream) || failure_set(why, "%s: %s", self->path, strerror(errno));
}

static bool has_bytes(const compressed_input *self, size_t offset, const char *magic,
                      size_t count) {
    return self->decoder.xz.avail_in >= offset + count &&
           memcmp(self->buffer + offset, magic, count) == 0;
}

static bool start_decoder(compressed_input *self, failure *why) {
    const char *other = has_bytes(self, 0, "BZh", 3) && has_bytes(self, 4, "1AY&SY", 6) ? "bzip2"
                        : has_bytes(self, 0, "\x28\xb5\x2f\xfd", 4)                     ? "zstd"
                        : has_bytes(self, 0, "PK\x03\x04", 4)                           ? "zip"
                                                                                        : NULL;
    if (other)
        return failure_set(why, "%s is a %s file: unpack it first, as only gzip and xz are read",
                           self->path, other);
    file_format format = has_bytes(self, 0, "\x1f\x8b\x08", 3) ? FORMAT_GZIP
                         : has_bytes(self, 0, "\3757zXZ", 6)   ? FORMAT_XZ
                                                               : FORMAT_PLAIN;
    return codec_start(&self->decoder, format, false) || failure_set(why, "out of memory");
}

compressed_input *compressed_input_open(const char *path, failure *why) {
    FILE *stream = fopen(path, "rbe");
    if (!stream) {
        failure_set(why, "%s: %s", path, strerror(errno));
        return NULL;
    }
    compressed_input *self = MEMORY_NEW(compressed_input, 1);
    self->stream = stream;
    self->path = memory_format("%s", path);
    if (fill(self, why) && start_decoder(self, why))
        return self;
    compressed_input_close(self);
    return NULL;
}

void compressed_input_close(compressed_input *self) {
    if (!self)
        return;
    codec_end(&self->decoder);
    fclose(self->stream);
    free(self->path);
    free(self);
}

bool compressed_input_read(compressed_input *self, void *bytes, size_t wanted, size_t *count,
                           failure *why) {
    lzma_stream *buffers = &self->decoder.xz;
    buffers->next_out = bytes;
    buffers->avail_out = wanted;
    while (buffers->avail_out > 0 && !self->has_ended) {
        if (buffers->avail_in == 0 && !feof(self->stream) && !fill(self, why))
            return false;
        codec_status status = codec_step(&self->decoder, feof(self->stream));
        if (status == CODEC_TOO_LARGE)
            return failure_set(why, "%s needs more than %u MiB to decompress: unpack it first",
                               self->path, XZ_MEMORY_LIMIT_MIB);
        if (status == CODEC_FAILED)
            return failure_set(why, "%s: the %s data are damaged or cut short", self->path,
                               self->decoder.format == FORMAT_XZ ? "xz" : "gzip");
        self->has_ended = status == CODEC_ENDED;
    }
    *count = wanted - buffers->avail_out;
    return true;
}

struct compressed_output {
    output_file file;
    codec encoder;
    uint8_t buffer[BUFFER_BYTES];
};

static file_format format_of_name(const char *path) {
    const char *suffix = strrchr(path, '.');
    return !suffix                          ? FORMAT_PLAIN
           : strcasecmp(suffix, ".gz") == 0 ? FORMAT_GZIP
           : strcasecmp(suffix, ".xz") == 0 ? FORMAT_XZ
                                            : FORMAT_PLAIN;
}

compressed_output *compressed_output_open(const char *path, failure *why) {
    compressed_output *self = MEMORY_NEW(compressed_output, 1);
    if ((codec_start(&self->encoder, format_of_name(path), true) ||
         failure_set(why, "out of memory")) &&
        output_file_open(&self->file, path, why))
        return self;
    compressed_output_discard(self);
    return NULL;
}

static bool encode(compressed_output *self, const void *bytes, size_t count, bool is_last,
                   failure *why) {
    lzma_stream *buffers = &self->encoder.xz;
    buffers->next_in = bytes;
    buffers->avail_in = count;
    codec_status status = CODEC_GOING;
    while (is_last ? status != CODEC_ENDED : buffers->avail_in > 0) {
        buffers->next_out = self->buffer;
        buffers->avail_out = sizeof self->buffer;
        status = codec_step(&self->encoder, is_last);
        if (status != CODEC_GOING && status != CODEC_ENDED)
            return failure_set(why, "%s: compression failed", self->file.path);
        fwrite(self->buffer, 1, sizeof self->buffer - buffers->avail_out, self->file.stream);
        if (!output_file_check(&self->file, why))
            return false;
    }
    return true;
}

bool compressed_output_write(compressed_output *self, const void *bytes, size_t count,
                             failure *why) {
    return encode(self, bytes, count, false, why);
}

bool compressed_output_commit(compressed_output *self, failure *why) {
    bool done = encode(self, "", 0, true, why) && output_file_commit(&self->file, why);
    compressed_output_discard(self);
    return done;
}

void compressed_output_discard(compressed_output *self) {
    codec_end(&self->encoder);
    output_file_discard(&self->file);
    free(self);
}
