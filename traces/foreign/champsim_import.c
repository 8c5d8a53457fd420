#include <inttypes.h>
#include <string.h>

#include "base/files/compressed_file.h"
#include "base/index_map.h"
#include "base/memory.h"
#include "base/random.h"
#include "traces/foreign/champsim_decode.h"

#define RECORDS_PER_READ 1024
#define BLOCK_MAX_INSTRUCTIONS 64
#define INSTRUCTION_MAX_BYTES 15
#define TAR_MAGIC_OFFSET 257

// Addresses below KEPT_BYTES stay as they are. Above, each region that is touched moves to the next
// free one from KEPT_BYTES on, as a huge page would, which keeps lines, neighbours and cache sets.
#define REGION_BITS 21
#define KEPT_BYTES (TRACE_PRIVATE_BASE / 2)
#define MAX_REGIONS (KEPT_BYTES >> REGION_BITS)

typedef struct {
    trace_writer *writer;
    champsim_registers registers;
    index_map regions;
    index_map blocks; // by a hash of address and micro-ops

    // The block that is being gathered.
    uint64_t block_address, last_address;
    uop uops[BLOCK_MAX_INSTRUCTIONS * CHAMPSIM_MAX_UOPS];
    uint64_t addresses[BLOCK_MAX_INSTRUCTIONS * (CHAMPSIM_SOURCES + CHAMPSIM_DESTINATIONS)];
    size_t uop_count, address_count, instructions;
    size_t last_first_uop;
} importer;

static uint64_t remap(importer *self, uint64_t address) {
    if (address < KEPT_BYTES)
        return address;
    uint32_t region = index_map_get(&self->regions, address >> REGION_BITS);
    if (region == INDEX_NONE) {
        region = (uint32_t)self->regions.count;
        index_map_put(&self->regions, address >> REGION_BITS, region);
    }
    // Too many regions are refused after the record.
    return KEPT_BYTES + (region % MAX_REGIONS << REGION_BITS) + address % (1U << REGION_BITS);
}

static uint32_t intern_block(importer *self) {
    uint64_t key = random_mix(self->block_address);
    for (size_t i = 0; i < self->uop_count; i++) {
        uint64_t bits;
        memcpy(&bits, &self->uops[i], sizeof bits);
        key = random_mix(key + bits);
    }
    const code_table code = trace_writer_code(self->writer);
    uint32_t index = index_map_get(&self->blocks, key);
    if (index < code.block_count && code.blocks[index].address == self->block_address &&
        code.blocks[index].uop_count == self->uop_count &&
        memcmp(code.uops + code.blocks[index].first_uop, self->uops,
               self->uop_count * sizeof(uop)) == 0)
        return index;
    index = trace_writer_add_block(self->writer, self->block_address, self->uops, self->uop_count);
    index_map_put(&self->blocks, key, index);
    return index;
}

// The last instruction keeps a length of 1. A taken branch does not show its length, and it must be
// the same block as when it falls through.
static void end_block(importer *self, bool is_taken) {
    if (self->instructions == 0)
        return;
    uint32_t step = intern_block(self) * 2 + is_taken;
    stream_batch batch = {&step, self->addresses, 1, self->address_count, self->instructions};
    trace_writer_append(self->writer, 0, &batch);
    self->uop_count = self->address_count = self->instructions = 0;
}

static void add_addresses(importer *self, const uint64_t *addresses, size_t slots) {
    for (size_t i = 0; i < slots; i++)
        if (addresses[i] != 0)
            self->addresses[self->address_count++] = remap(self, addresses[i]);
}

static void add_record(importer *self, const champsim_record *record) {
    uint64_t address = remap(self, record->address);
    uint64_t distance = address - self->last_address;
    if (distance == 0 || distance > INSTRUCTION_MAX_BYTES ||
        self->instructions == BLOCK_MAX_INSTRUCTIONS)
        end_block(self, false);
    if (self->instructions == 0)
        self->block_address = address;
    else
        self->uops[self->last_first_uop].instruction_bytes = (uint8_t)distance;
    self->last_address = address;
    self->last_first_uop = self->uop_count;
    self->uop_count += champsim_decode(record, &self->registers, self->uops + self->uop_count);
    self->instructions++;
    add_addresses(self, record->loads, CHAMPSIM_SOURCES);
    add_addresses(self, record->stores, CHAMPSIM_DESTINATIONS);
    uop_class last = uop_family(self->uops[self->uop_count - 1].kind);
    if (uop_is_transfer(last))
        end_block(self, last == UOP_BRANCH && record->is_taken);
}

// The format has no header, so these are the only signs of a file that is something else.
static bool check_record(const champsim_record *record, uint64_t index, const char *path,
                         failure *why) {
    if (record->address != 0 && record->is_branch <= 1 && record->is_taken <= 1)
        return true;
    return failure_set(why,
                       "%s is not a ChampSim trace: record %" PRIu64 " is no instruction "
                       "(the CloudSuite variant, with 96-byte records, is not read)",
                       path, index + 1);
}

static bool is_tar(const void *bytes, size_t count) {
    const char magic[] = "ustar";
    return count >= TAR_MAGIC_OFFSET + strlen(magic) &&
           memcmp((const char *)bytes + TAR_MAGIC_OFFSET, magic, strlen(magic)) == 0;
}

static bool read_records(importer *self, compressed_input *input, const char *path,
                         champsim_range range, champsim_counts *counts, failure *why) {
    champsim_record records[RECORDS_PER_READ];
    uint64_t index = 0;
    for (size_t bytes = sizeof records; bytes == sizeof records;) {
        if (!compressed_input_read(input, records, sizeof records, &bytes, why))
            return false;
        if (index == 0 && is_tar(records, bytes))
            return failure_set(why, "%s is a tar archive: unpack it and import the trace inside",
                               path);
        for (size_t i = 0; i < bytes / sizeof records[0]; i++) {
            if (!check_record(&records[i], index, path, why))
                return false;
            if (index++ < range.skip)
                continue;
            add_record(self, &records[i]);
            if (self->regions.count > MAX_REGIONS)
                return failure_set(why, "%s touches more than %" PRIu64 " regions of 2 MiB", path,
                                   MAX_REGIONS);
            if (++counts->instructions == range.count)
                return true;
        }
        if (bytes % sizeof records[0] != 0)
            return failure_set(
                why, "%s ends in a partial record: %zu of 64 bytes after %" PRIu64 " whole ones",
                path, bytes % sizeof records[0], index);
        if (!trace_writer_ok(self->writer, why))
            return false;
    }
    if (index == 0)
        return failure_set(why, "%s is empty", path);
    return counts->instructions > 0 ||
           failure_set(why, "%s has only %" PRIu64 " instructions, and all are skipped", path,
                       index);
}

static bool write_trace(importer *self, compressed_input *input, const char *path,
                        champsim_range range, champsim_counts *counts, failure *why) {
    graph_task task = {.type = trace_writer_add_type(self->writer, "(ChampSim trace)"),
                       .parent = GRAPH_NONE,
                       .kind = TASK_INITIAL};
    trace_writer_add_task(self->writer, &task);
    if (!read_records(self, input, path, range, counts, why)) {
        trace_writer_abandon(self->writer);
        return false;
    }
    end_block(self, false);
    trace_writer_warn(self->writer, "a ChampSim trace names no operations, so every computation is "
                                    "timed as a simple integer one");
    if (champsim_registers_overflowed(&self->registers))
        trace_writer_warn(self->writer, "the ChampSim trace uses so many registers that some share "
                                        "a number here, which may add or hide dependences");
    return trace_writer_finish(self->writer, why);
}

bool champsim_import(const char *from_path, const char *trace_path, champsim_range range,
                     const trace_writer_options *options, champsim_counts *counts, failure *why) {
    *counts = (champsim_counts){0};
    compressed_input *input = compressed_input_open(from_path, why);
    if (!input)
        return false;
    trace_writer_options own_options = *options;
    own_options.command = from_path;
    own_options.threads = 1;
    importer *self = MEMORY_NEW(importer, 1);
    self->writer = trace_writer_create(trace_path, &own_options, why);
    bool done = self->writer && write_trace(self, input, from_path, range, counts, why);
    index_map_free(&self->regions);
    index_map_free(&self->blocks);
    free(self);
    compressed_input_close(input);
    return done;
}
