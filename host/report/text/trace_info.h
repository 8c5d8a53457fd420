// What `taskleap info` says about a trace: a JSON object, and the same for people to read.
#pragma once

#include "host/report/json/json.h"
#include "traces/format/reader.h"

#define TRACE_INFO_FORMAT 1

// The tasks of one type and kind. Sizes are in instructions.
typedef struct {
    uint32_t type;
    task_kind kind;
    uint64_t count, instructions, smallest, largest;
} type_tally;

// Those that ran instructions or are explicit tasks, largest first. Release with free().
type_tally *trace_info_types(const task_graph *graph, size_t *count);
const char *trace_info_kind_name(task_kind kind);

json_t *trace_info_json(const trace_reader *trace);
void trace_info_write(const json_t *info, FILE *out);
