// The simulating half of `taskleap run`, which is all of `taskleap sim`.
#pragma once

#include "base/files/output_file.h"
#include "host/cli/sim_options.h"
#include "host/report/json/json.h"

typedef enum {
    OUTPUT_RESULT,
    OUTPUT_REPORT,
    OUTPUT_TIMELINE,
    OUTPUT_COUNT
} sim_output;

typedef struct {
    sim_options what;
    bool json;
    uint32_t jobs;
    const char *paths[OUTPUT_COUNT]; // NULL where the file is not wanted
    cli_option output_table[OUTPUT_COUNT + 3];
    file_uses uses; // the command adds its trace, and sim_job_prepare the rest
    sim_request request;
    output_file files[OUTPUT_COUNT];
    // For a command that adds to the result, and sums it up in its own way. The first may be NULL.
    bool (*finish_result)(void *context, json_t *result, failure *why);
    void *finish_context;
    void (*write_summary)(const json_t *result, FILE *out);
} sim_job;

// Then pass `output_table` and `what.table` to cli_parse. The job must not move.
void sim_job_init(sim_job *job);
// Finds what can be found wrong before the work starts, and opens the files.
bool sim_job_prepare(sim_job *job, const cli_call *call, failure *why);
// Simulates, writes the files and prints the result.
bool sim_job_run(sim_job *job, trace_reader *trace, failure *why);
// Prints a result's warnings, and then its JSON or its summary.
void sim_job_print(const sim_job *job, const json_t *result);
void sim_job_free(sim_job *job);
