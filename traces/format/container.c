#include "traces/format/container.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/varint.h"

#define MAGIC "\x89TLT\r\n\x1a\n" // as in PNG, a transfer in text mode spoils it
#define END_MAGIC "TLT."
#define MAGIC_BYTES 8
#define HEADER_BYTES 16  // magic, format, checksum of both
#define TRAILER_BYTES 16 // the directory's size and checksum, end magic
#define COMPRESSION_LEVEL 1
// No zstd frame expands by more: a block of 128 KiB takes 4 bytes at least.
#define MAX_EXPANSION 32768

static void put_fixed(uint8_t *bytes, uint64_t value, size_t size_bytes) {
    for (size_t i = 0; i < size_bytes; i++)
        bytes[i] = (uint8_t)(value >> (8 * i));
}

static uint64_t get_fixed(const uint8_t *bytes, size_t size_bytes) {
    uint64_t value = 0;
    for (size_t i = 0; i < size_bytes; i++)
        value |= (uint64_t)bytes[i] << (8 * i);
    return value;
}

static uint32_t checksum(const uint8_t *bytes, size_t size_bytes) {
    return (uint32_t)crc32_z(0, bytes, size_bytes);
}

bool container_create(container_writer *writer, const char *path, uint32_t format, failure *why) {
    *writer = (container_writer){0};
    if (!output_file_open(&writer->file, path, why))
        return false;
    uint8_t header[HEADER_BYTES] = MAGIC;
    put_fixed(header + MAGIC_BYTES, format, 4);
    put_fixed(header + MAGIC_BYTES + 4, checksum(header, MAGIC_BYTES + 4), 4);
    fwrite(header, 1, sizeof header, writer->file.stream);
    writer->compressor = ZSTD_createCCtx();
    VECTOR_RESERVE(writer->directory, 1);
    return true;
}

bool container_write(container_writer *writer, frame_kind kind, uint32_t units,
                     const byte_vector *plain, failure *why) {
    VECTOR_RESERVE(writer->stored, ZSTD_compressBound(plain->count));
    if (!writer->compressor)
        return failure_set(why, "out of memory");
    size_t size =
        ZSTD_compressCCtx(writer->compressor, writer->stored.items, writer->stored.capacity,
                          plain->items, plain->count, COMPRESSION_LEVEL);
    if (ZSTD_isError(size))
        return failure_set(why, "cannot compress the trace: %s", ZSTD_getErrorName(size));
    varint_put(&writer->directory, kind);
    varint_put(&writer->directory, units);
    varint_put(&writer->directory, size);
    varint_put(&writer->directory, plain->count);
    varint_put(&writer->directory, checksum(writer->stored.items, size));
    fwrite(writer->stored.items, 1, size, writer->file.stream);
    return output_file_check(&writer->file, why);
}

bool container_commit(container_writer *writer, failure *why) {
    const byte_vector *directory = &writer->directory;
    uint8_t trailer[TRAILER_BYTES] = {[12] = 'T', 'L', 'T', '.'};
    put_fixed(trailer, directory->count, 8);
    put_fixed(trailer + 8, checksum(directory->items, directory->count), 4);
    fwrite(directory->items, 1, directory->count, writer->file.stream);
    fwrite(trailer, 1, sizeof trailer, writer->file.stream);
    bool committed = output_file_commit(&writer->file, why);
    container_discard(writer);
    return committed;
}

void container_discard(container_writer *writer) {
    output_file_discard(&writer->file);
    ZSTD_freeCCtx(writer->compressor);
    writer->compressor = NULL;
    VECTOR_FREE(writer->stored);
    VECTOR_FREE(writer->directory);
}

bool container_damaged(failure *why, const char *part) {
    return failure_set(why, "the trace is damaged (in its %s)", part);
}

static bool cut_short(failure *why) {
    return failure_set(why, "the trace is cut short or damaged at its end");
}

static bool read_at(const container_reader *reader, uint8_t *bytes, size_t size_bytes,
                    uint64_t offset, failure *why) {
    while (size_bytes > 0) {
        ssize_t got = pread(reader->descriptor, bytes, size_bytes, (off_t)offset);
        if (got < 0 && errno == EINTR)
            continue;
        if (got <= 0)
            return got < 0 ? failure_set(why, "%s", strerror(errno)) : cut_short(why);
        bytes += got;
        offset += (uint64_t)got;
        size_bytes -= (size_t)got;
    }
    return true;
}

static bool read_header(container_reader *reader, failure *why) {
    uint8_t header[HEADER_BYTES] = {0};
    size_t present = reader->size_bytes < HEADER_BYTES ? reader->size_bytes : HEADER_BYTES;
    if (present == 0)
        return failure_set(why, "the file is empty, not a taskleap trace");
    if (!read_at(reader, header, present, 0, why))
        return false;
    if (memcmp(header, MAGIC, present < MAGIC_BYTES ? present : MAGIC_BYTES) != 0)
        return failure_set(why, "not a taskleap trace (`taskleap record` and `import` make them)");
    if (reader->size_bytes < HEADER_BYTES + TRAILER_BYTES)
        return cut_short(why);
    reader->format = (uint32_t)get_fixed(header + MAGIC_BYTES, 4);
    if (get_fixed(header + MAGIC_BYTES + 4, 4) != checksum(header, MAGIC_BYTES + 4) ||
        reader->format == 0)
        return container_damaged(why, "header");
    if (reader->format > CONTAINER_FORMAT)
        return failure_set(why,
                           "the trace has format %u and needs a newer taskleap (this reads %d)",
                           reader->format, CONTAINER_FORMAT);
    return true;
}

// The frames must fill the file from the header to `end`.
static bool parse_directory(container_reader *reader, varint_reader bytes, uint64_t end) {
    uint64_t offset = HEADER_BYTES;
    while (bytes.next < bytes.end) {
        container_frame frame = {.offset = offset};
        frame.kind = (uint32_t)varint_get(&bytes);
        frame.units = (uint32_t)varint_get(&bytes);
        frame.stored_bytes = varint_get(&bytes);
        frame.plain_bytes = varint_get(&bytes);
        frame.checksum = (uint32_t)varint_get(&bytes);
        if (bytes.damaged || frame.stored_bytes > end - offset ||
            frame.plain_bytes / MAX_EXPANSION > frame.stored_bytes)
            return false;
        offset += frame.stored_bytes;
        if (frame.kind != FRAME_ORIGIN)
            reader->identity = random_mix(reader->identity + frame.checksum + 1);
        VECTOR_PUSH(reader->frames, frame);
    }
    return offset == end;
}

static bool read_directory(container_reader *reader, failure *why) {
    uint8_t trailer[TRAILER_BYTES];
    uint64_t end = reader->size_bytes - TRAILER_BYTES;
    if (!read_at(reader, trailer, sizeof trailer, end, why))
        return false;
    if (memcmp(trailer + 12, END_MAGIC, 4) != 0)
        return cut_short(why);
    uint64_t size = get_fixed(trailer, 8);
    if (size > end - HEADER_BYTES)
        return container_damaged(why, "directory");
    uint8_t *bytes = MEMORY_NEW(uint8_t, size + 1);
    bool sound = read_at(reader, bytes, size, end - size, why);
    if (sound &&
        (checksum(bytes, size) != get_fixed(trailer + 8, 4) ||
         !parse_directory(reader, (varint_reader){bytes, bytes + size, false}, end - size)))
        sound = container_damaged(why, "directory");
    free(bytes);
    return sound;
}

bool container_open(container_reader *reader, const char *path, failure *why) {
    *reader = (container_reader){.descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)};
    struct stat status;
    if (reader->descriptor < 0 || fstat(reader->descriptor, &status) != 0)
        return failure_set(why, "%s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return failure_set(why, "a directory, not a taskleap trace");
    if (!S_ISREG(status.st_mode))
        return failure_set(why, "a trace is read out of order, so it must be a regular file");
    reader->size_bytes = (uint64_t)status.st_size;
    return read_header(reader, why) && read_directory(reader, why);
}

void container_close(container_reader *reader) {
    if (reader->descriptor >= 0)
        close(reader->descriptor);
    reader->descriptor = -1;
    VECTOR_FREE(reader->frames);
}

static bool frame_damaged(const container_frame *frame, failure *why) {
    return failure_set(why, "the trace is damaged (in the %llu bytes at offset %llu)",
                       (unsigned long long)frame->stored_bytes, (unsigned long long)frame->offset);
}

bool container_read(const container_reader *reader, const container_frame *frame,
                    container_scratch *scratch, byte_vector *plain, failure *why) {
    VECTOR_RESERVE(scratch->stored, frame->stored_bytes);
    if (!read_at(reader, scratch->stored.items, frame->stored_bytes, frame->offset, why))
        return false;
    if (checksum(scratch->stored.items, frame->stored_bytes) != frame->checksum)
        return frame_damaged(frame, why);
    if (!scratch->decompressor)
        scratch->decompressor = ZSTD_createDCtx();
    if (!scratch->decompressor)
        return failure_set(why, "out of memory");
    VECTOR_RESERVE(*plain, frame->plain_bytes);
    size_t size =
        ZSTD_decompressDCtx(scratch->decompressor, plain->items + plain->count, frame->plain_bytes,
                            scratch->stored.items, frame->stored_bytes);
    if (size != frame->plain_bytes)
        return frame_damaged(frame, why);
    plain->count += size;
    return true;
}

void container_scratch_free(container_scratch *scratch) {
    ZSTD_freeDCtx(scratch->decompressor);
    scratch->decompressor = NULL;
    VECTOR_FREE(scratch->stored);
}
