// ChampSim's instruction traces, to and from ours. docs/guide/champsim.md says what survives.
#pragma once

#include "traces/format/reader.h"
#include "traces/format/writer.h"

#define CHAMPSIM_DESTINATIONS 2
#define CHAMPSIM_SOURCES 4

// ChampSim tells the kinds of branch apart by the use that they make of these registers.
enum {
    CHAMPSIM_STACK_POINTER = 6,
    CHAMPSIM_FLAGS = 25,
    CHAMPSIM_INSTRUCTION_POINTER = 26,
};

// One instruction, as it lies in the file. A register or an address of 0 stands for none.
typedef struct {
    uint64_t address;
    uint8_t is_branch, is_taken;
    uint8_t destinations[CHAMPSIM_DESTINATIONS], sources[CHAMPSIM_SOURCES];
    uint64_t stores[CHAMPSIM_DESTINATIONS], loads[CHAMPSIM_SOURCES];
} champsim_record;

_Static_assert(sizeof(champsim_record) == 64, "the file has no padding");

// The instructions to convert.
typedef struct {
    uint64_t skip;
    uint64_t count; // 0 for all that follow
} champsim_range;

typedef struct {
    uint64_t instructions;
    uint64_t overfull; // on export: those with more registers or accesses than a record holds
} champsim_counts;

// Writes a trace of one serial task. Of `options`, only the profile and slice length are used.
bool champsim_import(const char *from_path, const char *trace_path, champsim_range range,
                     const trace_writer_options *options, champsim_counts *counts, failure *why);

// Writes all units, in the order of their indices, as one stream.
bool champsim_export(trace_reader *trace, const char *to_path, champsim_range range,
                     champsim_counts *counts, failure *why);
