// The outer layer of a trace file: a header, compressed and checksummed frames, and a directory of
// them at the end. docs/reference/trace-format.md gives the bytes.
#pragma once

#include <zstd.h>

#include "base/failure.h"
#include "base/files/output_file.h"
#include "base/vector.h"

#define CONTAINER_FORMAT 2

// Readers skip kinds that they do not know.
typedef enum {
    FRAME_SUMMARY,
    FRAME_CODE,
    FRAME_GRAPH,
    FRAME_STREAMS,
    FRAME_PROFILES,
    FRAME_ORIGIN, // how the trace came about: the one kind that its identity leaves out
    FRAME_SYMBOLS,
} frame_kind;

typedef struct {
    uint64_t offset, stored_bytes, plain_bytes;
    uint32_t kind;
    uint32_t units; // how many units' streams or profiles it holds
    uint32_t checksum;
} container_frame;

typedef struct {
    output_file file;
    ZSTD_CCtx *compressor;
    byte_vector stored, directory;
} container_writer;

bool container_create(container_writer *writer, const char *path, uint32_t format, failure *why);
bool container_write(container_writer *writer, frame_kind kind, uint32_t units,
                     const byte_vector *plain, failure *why);
// Both release the writer.
bool container_commit(container_writer *writer, failure *why);
void container_discard(container_writer *writer);

typedef struct {
    int descriptor;
    uint32_t format;
    uint64_t size_bytes, identity;
    VECTOR(container_frame) frames;
} container_reader;

// What one thread needs to read frames. All zeros to begin with.
typedef struct {
    ZSTD_DCtx *decompressor;
    byte_vector stored;
} container_scratch;

// Close the reader even if this fails.
bool container_open(container_reader *reader, const char *path, failure *why);
void container_close(container_reader *reader);
// Appends the frame's contents to `plain`.
bool container_read(const container_reader *reader, const container_frame *frame,
                    container_scratch *scratch, byte_vector *plain, failure *why);
void container_scratch_free(container_scratch *scratch);

// Reports that `part` of the trace is damaged. Always false.
bool container_damaged(failure *why, const char *part);
